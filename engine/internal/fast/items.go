package fast

import (
	"sort"
	"unsafe"

	"github.com/lyndex/lyndex/engine/internal/arena"
	"github.com/lyndex/lyndex/engine/internal/bitset"
	"github.com/lyndex/lyndex/engine/internal/dictionary"
	"github.com/lyndex/lyndex/engine/internal/gather"
	"github.com/lyndex/lyndex/engine/internal/word"
)

// An item is a suffix on its way to the suffix array. The byte before it is
// spelling[before], and so on leftwards through the previous LMS position.
type item[W word.Word] struct{ suffix, before W }

// fence stands before each substring in the spelling. An S-type byte is always
// smaller, so to an LMS suffix it looks like the L-type predecessor that it has.
const fence = 0xFF

func asItems[W word.Word](words []W) []item[W] {
	if len(words) < 2 { // even an unused pointer must not reach past its memory
		return nil
	}
	return unsafe.Slice((*item[W])(unsafe.Pointer(unsafe.SliceData(words))), len(words)/2)
}

// prepare fills the queues with the sorted LMS suffixes, and with the last
// suffix, which the sentinel induces.
//
// space starts with the m names and their suffix array or, if d is nil, with m
// free words and the sorted positions; marks is then spent. All of it becomes queue space.
func (in *inducer[W]) prepare(room arena.Arena, text []byte, marks bitset.Set[W], d *dictionary.Dictionary[W], m int, space []W) {
	n := len(text)
	names, order := space[:m], space[m:2*m]
	last := item[W]{W(n - 1), W(n - 2)}

	var ends []W
	if d != nil && room.Room()/word.Size[W]() > 2*m+len(d.First)+8 {
		ends = arena.Take[W](&room, len(d.First))
		in.spelling = spell(text, marks, d, ends, word.Cast[byte](space[2*m:]))
		space = space[:len(space)-(len(in.spelling)+word.Size[W]()-1)/word.Size[W]()]
	}
	if in.spelling == nil { // the text spells itself, at a cache miss a step
		if in.spelling = text; d != nil {
			marks.List(in.t, names)
			in.t.Spread(m, func(lo, hi int) { gather.Map(order[lo:hi], names) })
		}
		in.widen(space[:2*m], func(out []item[W], positions []W) {
			for i, j := range positions {
				out[i] = item[W]{j, j - 1}
			}
		})
	} else {
		last.before = ends[names[m-1]] - 1
		inTextOrder := arena.Take[item[W]](&room, m)
		marks.Each(in.t, func(rank int, batch []W) {
			if rank == 0 {
				inTextOrder[0] = item[W]{batch[0], batch[0]}
				rank, batch = 1, batch[1:]
			}
			out, previous := inTextOrder[rank:][:len(batch)], names[rank-1:][:len(batch)]
			for i, j := range batch {
				out[i] = item[W]{j, ends[previous[i]]}
			}
		})
		in.widen(space[:2*m], func(out []item[W], ranks []W) { gatherItems(out, inTextOrder, ranks) })
	}

	seeds := asItems(space)[:m]
	in.fill(asItems(space), func(c int) int {
		return sort.Search(m, func(i int) bool { return int(text[seeds[i].suffix]) >= c })
	})
	in.workers[0].push(int(text[n-1]), last)
}

// spell writes out the text before the first LMS position and each different
// LMS substring less its last byte, at the end of room. It sets ends[name] to
// where a substring's bytes end. It returns nil if that saves too little.
//
// They stand in order of first occurrence, so the frequent ones lie together.
func spell[W word.Word](text []byte, marks bitset.Set[W], d *dictionary.Dictionary[W], ends []W, room []byte) []byte {
	size, limit := 1+int(d.First[0]), min(len(room), len(text)/2+64)
	for _, at := range d.First {
		if size += 1 + marks.Next(int(at)+1) - int(at); size > limit {
			return nil
		}
	}
	out := append(append(room[len(room)-size:][:0], fence), text[:d.First[0]]...)
	for i, at := range d.First {
		out = append(append(out, fence), text[at:marks.Next(int(at)+1)]...)
		ends[d.Name[i]] = W(len(out) - 1)
	}
	return out
}

// widen turns the m words in the second half of space into m items that fill it.
// A round's items stop short of the words that it and later rounds still need.
func (in *inducer[W]) widen(space []W, convert func(out []item[W], from []W)) {
	m := len(space) / 2
	items, words := asItems(space), space[m:]
	lo := 0
	for ; m-lo > 1; lo = (lo + m) / 2 {
		in.t.Spread((m-lo)/2, func(from, to int) { convert(items[lo+from:lo+to], words[lo+from:lo+to]) })
	}
	if lo < m {
		convert(items[lo:], []W{words[lo]})
	}
}

func gatherItems[W word.Word](out, from []item[W], at []W) {
	if word.Size[W]() == 4 { // an item is eight bytes
		eight := func(s []item[W]) []uint64 { return unsafe.Slice((*uint64)(unsafe.Pointer(&s[0])), len(s)) }
		gather.Load(eight(out), eight(from), at, 0)
		return
	}
	for i, j := range at {
		out[i] = from[j]
	}
}
