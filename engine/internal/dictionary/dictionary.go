// Package dictionary names a text's LMS substrings by looking them up in a hash
// table. Real texts have few different ones, so one sequential scan and a small
// sort take the place of two passes of induced sorting.
package dictionary

import (
	"github.com/lyndex/lyndex/engine/internal/arena"
	"github.com/lyndex/lyndex/engine/internal/bitset"
	"github.com/lyndex/lyndex/engine/internal/gather"
	"github.com/lyndex/lyndex/engine/internal/substrings"
	"github.com/lyndex/lyndex/engine/internal/task"
	"github.com/lyndex/lyndex/engine/internal/word"
)

// A Dictionary lists the different LMS substrings.
type Dictionary[W word.Word] struct {
	// First holds the first position of each, ascending; Name, its name.
	First, Name []W
	// Starts[c] counts the LMS substrings of the text with a name below c. It
	// has an entry past the last name.
	Starts []W
}

// Name writes the rank of each LMS substring to names, in text order. There is
// at least one. It returns nil, and names are undefined, if so many differ that
// a dictionary does not pay or does not fit the arena.
func Name[W word.Word](t *task.Task, a *arena.Arena, text []byte, marks bitset.Set[W], names []W) *Dictionary[W] {
	// The table has up to four slots for each entry that it may get.
	limit := min(len(text)/32, a.Room()/(4*16+12*word.Size[W]()))
	if t.Tiny() {
		limit = len(text) / 8
	}
	t.Spread(len(names), func(lo, _ int) { names[lo] = 0 }) // takes the page faults on all threads
	first := arena.Take[W](a, limit+1)[:0]
	if first = scan(t, *a, text, marks, names, first); first == nil {
		return nil
	}
	d := &Dictionary[W]{first, arena.Take[W](a, len(first)), arena.Take[W](a, len(first)+1)}
	d.rank(t, *a, text, marks, names)
	d.rename(t, *a, names)
	return d
}

// rank sorts the entries. names still holds their indexes.
func (d *Dictionary[W]) rank(t *task.Task, a arena.Arena, text []byte, marks bitset.Set[W], names []W) {
	order := d.Starts[:len(d.First)]
	copy(order, d.First)
	substrings.Sort(t, &a, text, 256, order, d.Name)
	t.Spread(len(order), func(lo, hi int) {
		for rank := lo; rank < hi; rank++ {
			order[rank] = marks.Rank(order[rank])
		}
		gather.Map(order[lo:hi], names)
		for rank := lo; rank < hi; rank++ {
			d.Name[order[rank]] = W(rank)
		}
	})
}

// rename turns indexes into names, and counts them.
func (d *Dictionary[W]) rename(t *task.Task, a arena.Arena, names []W) {
	k := len(d.First)
	parts := max(1, min(t.Threads(), len(names)/k, a.Room()/word.Size[W]()/(k+1)))
	counts := arena.Take[W](&a, parts*k)
	t.For(parts, func(_, part int) {
		own, names := counts[part*k:][:k], names[len(names)*part/parts:len(names)*(part+1)/parts]
		clear(own)
		t.Strides(len(names), func(lo, hi int) {
			for _, index := range names[lo:hi] {
				own[index]++
			}
			for i, index := range names[lo:hi] {
				names[lo+i] = d.Name[index]
			}
		})
	})
	t.Spread(k, func(lo, hi int) {
		for index := lo; index < hi; index++ {
			var count W
			for at := index; at < len(counts); at += k {
				count += counts[at]
			}
			d.Starts[d.Name[index]+1] = count
		}
	})
	d.Starts[0] = 0
	for c := range k {
		d.Starts[c+1] += d.Starts[c]
	}
}
