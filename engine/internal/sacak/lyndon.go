package sacak

import (
	"github.com/lyndex/lyndex/engine/internal/task"
	"github.com/lyndex/lyndex/engine/internal/word"
)

// unread is the paper's array A: the doubly linked list of the positions that
// step 4 has yet to read, kept in the space of the Lyndon array.
//
// Suffixes are read in decreasing order, so when j is read, the next unread
// position is its next smaller suffix, where its Lyndon word ends.
//
//   - An unread position holds the next unread one (NEXT), or n. An S-type
//     position keeps that value once it is read.
//   - The last position of a block of read ones holds the block's first
//     (PREV + 1). It is L-type, so its Lyndon word has length 1 (Lemma 3) and its own
//     entry is free.
type unread[W word.Word] []W

// InPlace is the 9n variant: the paper's Theorem 3.
func InPlace[W word.Word](t *task.Task, la []W) (read func(suffixes []W), finish func()) {
	count(t, la, 1)
	list := unread[W](la)
	return list.strike, func() { list.finish(t) }
}

// plainStrike unlinks the given suffixes, last first.
func (a unread[W]) plainStrike(suffixes []W) {
	eachDown(suffixes, [][]W{a}, func(j W) {
		next := a[j]
		// Whether j-1 is unread or ends a block, it holds the start of the
		// block that j now joins.
		var start W
		if j > 0 {
			start = a[j-1]
		}
		if start > 0 {
			a[start-1] = next
		}
		a[next-1] = start
	})
}

// finish turns the links into lengths.
func (a unread[W]) finish(t *task.Task) {
	t.Spread(len(a), func(lo, hi int) {
		for j := lo; j < hi; j++ {
			a[j] = max(a[j], W(j+1)) - W(j)
		}
		t.Finished(task.LA, lo, hi)
	})
}
