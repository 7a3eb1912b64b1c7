package fast

import (
	"math/bits"

	"github.com/lyndex/lyndex/engine/internal/arena"
	"github.com/lyndex/lyndex/engine/internal/bitset"
	"github.com/lyndex/lyndex/engine/internal/gather"
	"github.com/lyndex/lyndex/engine/internal/substrings"
	"github.com/lyndex/lyndex/engine/internal/task"
	"github.com/lyndex/lyndex/engine/internal/word"
)

// sortLMS writes the sorted LMS positions to order. It overwrites marks, and
// spare, which has at least half as many words as text has symbols.
//
// A suffix whose name is unique already has its slot. It is kept for the next
// level only if it follows one that is not, to end comparisons that reach it.
func sortLMS[S word.Symbol, W word.Word](s *sorter[W], a arena.Arena, text []S, sigma int, marks bitset.Set[W], order, spare []W) {
	t := s.t
	marks.List(t, order)
	starts := substrings.Sort(t, &a, text, sigma, order, spare[:len(order)])
	kept := tiedSlots(&a, starts)
	if kept.Index() == 0 {
		return
	}
	// LMS positions are never adjacent, so each has a label of its own at half its position.
	labels := spare
	label(t, labels, order, starts, kept)
	dropUnique(t, labels, marks, kept)

	names := starts
	names.Fill(func(i int) uint64 { return starts.Words[i] & kept.Words[i] })
	sigma, size := names.Index(), kept.Index()
	marks.Index()
	reduced := arena.Take[W](&a, size)
	marks.Each(t, func(rank int, batch []W) {
		out := reduced[rank:][:len(batch)]
		for i, j := range batch {
			out[i] = labels[j/2] / 2
		}
		for i, slot := range out {
			out[i] = names.Rank(slot)
		}
	})

	sorted := spare[:size]
	s.sortNames(a, reduced, sorted, sigma, func(starts []W) {
		starts[sigma] = W(size)
		names.Each(t, func(name int, slots []W) {
			for i, slot := range slots {
				starts[name+i] = kept.Rank(slot)
			}
		})
	})

	// The kept suffixes fill the kept slots, in order.
	positions := reduced
	marks.List(t, positions)
	t.Spread(size, func(lo, hi int) { gather.Map(sorted[lo:hi], positions) })
	kept.Each(t, func(rank int, slots []W) {
		for i, slot := range slots {
			order[slot] = sorted[rank+i]
		}
	})
}

// tiedSlots returns the slots of all groups of two or more.
func tiedSlots[W word.Word](a *arena.Arena, starts bitset.Set[W]) bitset.Set[W] {
	tied := bitset.New[W](a, starts.Len)
	tied.Fill(func(i int) uint64 {
		ends := starts.Words[i]>>1 | starts.Words[i+1]<<63
		if last := starts.Len - 1; i == last/64 {
			ends |= 1 << (last % 64)
		}
		return ^(starts.Words[i] & ends)
	})
	return tied
}

// label gives each suffix twice the first slot of its group, plus 1 if it is tied.
func label[W word.Word](t *task.Task, labels, order []W, starts, tied bitset.Set[W]) {
	// The group in force where each piece begins; one may span many pieces.
	size := t.Limit(task.Stride)
	first := make([]W, len(order)/size+1)
	for piece := 1; piece < len(first); piece++ {
		first[piece] = first[piece-1]
		for i := piece*size/64 - 1; i >= (piece-1)*size/64; i-- {
			if w := starts.Words[i]; w != 0 {
				first[piece] = W(64*i + bits.Len64(w) - 1)
				break
			}
		}
	}
	t.Spread(len(order), func(lo, hi int) {
		var values [gather.Batch]W
		for start := first[lo/size]; lo < hi; lo += gather.Batch {
			batch := order[lo:min(lo+gather.Batch, hi)]
			for i := range batch {
				start = word.Select(word.Bit[W](starts.Has(lo+i)), W(lo+i), start)
				values[i] = 2*start + word.Bit[W](tied.Has(lo+i))
			}
			for i, j := range batch {
				labels[j/2] = values[i]
			}
		}
	})
}

// dropUnique takes the suffixes that are not needed out of marks, and adds to
// kept the slots of the unique ones that are.
func dropUnique[W word.Word](t *task.Task, labels []W, marks, kept bitset.Set[W]) {
	t.Spread(marks.Len, func(lo, hi int) {
		var slots [64]W
		afterTied := uint64(1) // unknown, and keeping too much does no harm
		for ; lo < hi; lo += 64 {
			var tied, follows uint64
			for w := marks.Words[lo/64]; w != 0; w &= w - 1 {
				isTied := uint64(labels[(lo+word.Lowest(w))/2] & 1)
				tied |= w & -w & -isTied
				follows |= w & -w & -afterTied
				afterTied = isTied
			}
			marks.Words[lo/64] = tied | follows
			for _, j := range slots[:bitset.Expand(slots[:], lo, follows&^tied)] {
				kept.Add(labels[j/2] / 2)
			}
		}
	})
}
