package batch

import (
	"slices"

	"github.com/lyndex/lyndex/formats"
)

// pack keeps each old shard whose pieces still follow one another, and fills
// new shards with the pieces in between.
func pack(pieces []formats.Piece, old []formats.Shard, limit int64) (groups [][]formats.Piece) {
	kept := map[formats.Piece][]formats.Piece{}
	for _, shard := range old {
		if len(shard.Pieces) == 1 || len(shard.Pieces) > 1 && sizeOf(shard.Pieces) <= limit {
			kept[shard.Pieces[0]] = shard.Pieces
		}
	}
	for start, at := 0, 0; start < len(pieces); {
		var group []formats.Piece
		if at < len(pieces) {
			if group = kept[pieces[at]]; group == nil || !slices.Equal(group, pieces[at:min(at+len(group), len(pieces))]) {
				at++
				continue
			}
		}
		// An input is cut only if it must be, or if that spares an update a third shard.
		gap := fill(pieces[start:at], limit, true)
		if tight := fill(pieces[start:at], limit, false); len(old) > 0 && len(gap) > 2 && len(tight) < len(gap) {
			gap = tight
		}
		if groups = append(groups, gap...); group != nil {
			groups = append(groups, group)
		}
		start, at = at+len(group), at+len(group)
	}
	return groups
}

// fill packs pieces in order. With whole, an input that does not fit the rest of
// a shard starts a new one.
func fill(pieces []formats.Piece, limit int64, whole bool) (groups [][]formats.Piece) {
	room := int64(-1)
	for i, piece := range pieces {
		need := piece.Bytes
		for k := i + 1; whole && piece.First == 0 && k < len(pieces) && pieces[k].First > 0; k++ {
			need += pieces[k].Bytes
		}
		if need > room {
			groups, room = append(groups, nil), limit
		}
		groups[len(groups)-1], room = append(groups[len(groups)-1], piece), room-piece.Bytes
	}
	return groups
}

func sizeOf(pieces []formats.Piece) (bytes int64) {
	for _, piece := range pieces {
		bytes += piece.Bytes
	}
	return bytes
}
