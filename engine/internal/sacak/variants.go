package sacak

import (
	"slices"

	"github.com/lyndex/lyndex/engine/internal/gather"
	"github.com/lyndex/lyndex/engine/internal/task"
	"github.com/lyndex/lyndex/engine/internal/word"
)

// These are the paper's steps towards the 9n variant in lyndon.go. In each, an
// entry of the Lyndon array is 0 until its suffix is read.

// eachDown calls read for each suffix, last first, with its entries of the
// arrays in the cache.
func eachDown[W word.Word](suffixes []W, arrays [][]W, read func(j W)) {
	for hi := len(suffixes); hi > 0; hi -= gather.Batch {
		batch := suffixes[max(hi-gather.Batch, 0):hi]
		for _, array := range arrays {
			gather.Touch(array, batch, -1, 2)
		}
		for _, j := range slices.Backward(batch) {
			read(j)
		}
	}
}

// count sets each a[j] to j + offset.
func count[W word.Word](t *task.Task, a []W, offset W) {
	t.Spread(len(a), func(lo, hi int) {
		for j := lo; j < hi; j++ {
			a[j] = W(j) + offset
		}
	})
}

func wipe[W word.Word](t *task.Task, a []W) { t.Spread(len(a), func(lo, hi int) { clear(a[lo:hi]) }) }

// Scanning looks to the right for the first unread position, in O(n · avelyn)
// time: the paper's Lemma 2.
func Scanning[W word.Word](t *task.Task, la []W) (read func(suffixes []W), finish func()) {
	wipe(t, la)
	return func(suffixes []W) {
		eachDown(suffixes, [][]W{la}, func(j W) {
			length := slices.Index(la[j+1:], 0) + 1
			if length == 0 {
				length = len(la) - int(j)
			}
			if la[j] = W(length); length > task.Stride {
				t.Check(nil)
			}
		})
	}, func() { t.Finished(task.LA, 0, len(la)) }
}

// TwoArrays keeps the unread positions in a doubly linked list: Theorem 1.
func TwoArrays[W word.Word](next, prev []W) Filler[W] {
	return func(t *task.Task, la []W) (func([]W), func()) {
		const none = 0 // prev holds positions plus 1
		count(t, next, 1)
		count(t, prev, 0)
		return func(suffixes []W) {
			eachDown(suffixes, [][]W{la, next, prev}, func(j W) {
				after, before := next[j], prev[j]
				if la[j] = after - j; before != none {
					next[before-1] = after
				}
				if int(after) < len(la) {
					prev[after] = before
				}
			})
		}, func() { t.Finished(task.LA, 0, len(la)) }
	}
}

// OneArray keeps both links in a: NEXT while a position is unread, and then its
// successor's PREV, plus 1. This is Theorem 2.
func OneArray[W word.Word](a []W) Filler[W] {
	return func(t *task.Task, la []W) (func([]W), func()) {
		wipe(t, la)
		count(t, a, 1)
		return func(suffixes []W) {
			eachDown(suffixes, [][]W{la, a}, func(j W) {
				after, before := a[j], j
				if j > 0 && la[j-1] != 0 {
					before = a[j-1]
				}
				if la[j] = after - j; before > 0 {
					a[before-1] = after
				}
				a[after-1] = before
			})
		}, func() { t.Finished(task.LA, 0, len(la)) }
	}
}
