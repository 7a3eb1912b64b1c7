package external

import (
	"slices"

	"github.com/lyndex/lyndex/engine/internal/arena"
	"github.com/lyndex/lyndex/engine/internal/bitset"
	"github.com/lyndex/lyndex/engine/internal/dictionary"
	"github.com/lyndex/lyndex/engine/internal/gather"
	"github.com/lyndex/lyndex/engine/internal/lms"
	"github.com/lyndex/lyndex/engine/internal/substrings"
	"github.com/lyndex/lyndex/engine/internal/word"
)

// A listing is what naming knows of a block's LMS substrings.
type listing struct {
	// entries lists the different ones in order, names gives each its name, and
	// uses has the number of an entry for every LMS position, in text order.
	entries, names, uses *stream
	count, used          int
}

// name writes the seeds of this level and the text of the next, of m names.
func (l *level[S]) name(m int) {
	store := l.newStore(2*len(l.blocks) + 2*maxBenches)
	streams, listings := store.streams(3*len(l.blocks)), make([]listing, len(l.blocks))
	// The merge holds this much of an entry from each block.
	held := min(l.work.Room()/word.Size[S]()/(len(l.blocks)+2), 1<<16)
	if l.t.Tiny() {
		held = 4
	}
	l.eachBlock(func(l *level[S], i int) {
		list, b := &listings[i], l.blocks[i]
		*list = listing{entries: &streams[3*i], names: &streams[3*i+1], uses: &streams[3*i+2]}
		switch {
		case !b.long:
			l.list(list, b, held)
		case b.start > 0:
			e := entry[S]{at: b.start, length: min(b.end+1, l.length) - b.start, last: b.end == l.length, count: 1}
			e.symbols = make([]S, min(held, e.length))
			readColumn(l.text, e.at, e.symbols)
			l.putEntry(list, e)
			list.used = 1
			list.uses.put(0, width(list.count))
		}
		list.entries.park()
		list.uses.park()
	})
	l.merge(listings, held, width(m))

	out := l.sequence(l.create(textFile, l.depth+1))
	for i := range listings {
		l.rename(out, &listings[i], width(m))
	}
	out.park()
	l.remove(pageFile, l.depth)
	l.commit(seedFile, l.depth)
	l.commit(textFile, l.depth+1)
}

// list sorts the LMS substrings of a block that fits in memory.
func (l *level[S]) list(list *listing, b block, held int) {
	room := l.work
	text := l.load(&room, b)
	marks := lms.Marks[S, uint32](l.t, &room, text)
	if marks.Count() == 0 {
		return
	}
	uses := arena.Take[uint32](&room, marks.Count())
	at, starts := l.distinct(room, text, marks, uses)

	// The last seed starts a substring of the next block, and is left out.
	seed, skipped := b.end-b.start+1, uint32(len(at))
	for i, j := range at {
		if i%gather.Batch == 0 {
			gather.Touch(text, at[i:min(i+gather.Batch, len(at))], 0, 4)
		}
		if int(j) == seed {
			skipped, uses = uint32(i), uses[:len(uses)-1]
			continue
		}
		end := marks.Next(int(j) + 1)
		e := entry[S]{at: b.start + int(j) - 1, last: end == len(text), count: int(starts[i+1] - starts[i])}
		e.symbols = text[j:min(end+1, len(text))]
		e.length, e.symbols = len(e.symbols), e.symbols[:min(len(e.symbols), held)]
		l.putEntry(list, e)
	}
	list.used = len(uses)
	var values [gather.Batch]uint64
	for batch := range slices.Chunk(uses, gather.Batch) {
		for i, use := range batch {
			values[i] = uint64(use - word.Bit[uint32](use > skipped))
		}
		list.uses.putEach(values[:len(batch)], width(list.count))
	}
}

// distinct returns a position of each different LMS substring, in order, and
// how many are smaller than each. It sets uses to their indexes, in text order.
func (l *level[S]) distinct(room arena.Arena, text []S, marks bitset.Set[uint32], uses []uint32) (at, starts []uint32) {
	if scratch := room; word.Size[S]() == 1 {
		if d := dictionary.Name(l.t, &scratch, word.Cast[byte](text), marks, uses); d != nil {
			at = arena.Take[uint32](&scratch, len(d.First))
			for i, name := range d.Name {
				at[name] = d.First[i]
			}
			return at, d.Starts
		}
	}
	order, starts := arena.Take[uint32](&room, len(uses)), arena.Take[uint32](&room, len(uses)+1)
	marks.List(l.t, order)
	groups := substrings.Sort(l.t, &room, text, l.length+1, order, starts[:len(order)])

	// The sort looks past the substrings, so neighbouring groups may share one.
	var previous []S
	var indexes [gather.Batch]uint32
	count := 0
	for lo := 0; lo < len(order); lo += gather.Batch {
		batch := order[lo:min(lo+gather.Batch, len(order))]
		var ranks [gather.Batch]uint32
		gather.Touch(text, batch, 0, 4)
		for i, j := range batch {
			ranks[i] = marks.Rank(j)
		}
		for i, j := range batch {
			if groups.Has(lo + i) {
				var substring []S // stays empty for the last, which equals no other
				if end := marks.Next(int(j) + 1); end < len(text) {
					substring = text[j : end+1]
				}
				if substring == nil || !slices.Equal(substring, previous) {
					order[count], starts[count] = j, uint32(lo+i)
					count++
				}
				previous = substring
			}
			indexes[i] = uint32(count - 1)
		}
		for i := range batch {
			uses[ranks[i]] = indexes[i]
		}
		l.t.Advance(len(batch))
	}
	starts[count] = uint32(len(order))
	return order[:count], starts
}

// rename appends the names of a block's LMS substrings to out.
func (l *level[S]) rename(out *stream, list *listing, bits uint) {
	room := l.work
	names := arena.Take[uint64](&room, list.count)
	getAll(list.names, names, bits)
	var buffer [gather.Batch]uint64
	for left := list.used; left > 0; left -= gather.Batch {
		batch := buffer[:min(left, gather.Batch)]
		getAll(list.uses, batch, width(list.count))
		gather.Map(batch, names)
		out.putEach(batch, bits)
	}
	list.names.drop()
	list.uses.drop()
	l.t.Advance(list.used)
}
