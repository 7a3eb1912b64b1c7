package sacak

import (
	"github.com/lyndex/lyndex/engine/internal/prefetch"
	"github.com/lyndex/lyndex/engine/internal/task"
	"github.com/lyndex/lyndex/engine/internal/word"
)

// The passes run in batches. Before each, they prefetch the text for a batch
// further on. Slots that are filled in between just miss the cache.
const (
	batch = prefetch.Batch
	ahead = 3 * batch

	// Past this many buckets, their pointers miss the cache too.
	cachedBuckets = 1 << 17
)

// placeLMS moves the m sorted LMS suffixes from the front of sa to the tails of
// their buckets, and empties all other slots. l.next holds each bucket's count.
func (l *level[S, W]) placeLMS(m int) {
	sa, end := l.sa, len(l.sa)
	for c := len(l.size) - 1; c >= 0; c-- {
		size, count := int(l.size[c]), int(l.next[c])
		m -= count
		copy(sa[end-count:end], sa[m:m+count])
		clear(sa[end-size : end-count])
		end -= size
		if size > 1<<12 || c%(1<<12) == 0 {
			l.t.Advance(size)
		}
	}
}

// induceL induces the L-type suffixes from the LMS suffixes. With forget, it
// empties each slot that it induces from: sorting substrings is done with it.
func (l *level[S, W]) induceL(forget bool) {
	text, sa, heads := l.text, l.sa, l.heads()
	keep := word.Bit[W](!forget)

	// The sentinel induces the last suffix.
	last := len(text) - 1
	sa[heads[text[last]]] = W(last)
	heads[text[last]]++

	l.t.Strides(len(sa), func(lo, hi int) {
		for ; lo < hi; lo += batch {
			l.prefetch(lo+ahead, lo+batch)
			stepL(text, sa, heads, lo, min(lo+batch, hi), keep)
		}
	})
}

// stepL meets only L-type and LMS suffixes, whose predecessor is L-type exactly
// if its symbol is not smaller.
func stepL[S word.Symbol, W word.Word](text []S, sa, heads []W, lo, hi int, keep W) {
	for i := lo; i < hi; i++ {
		j := sa[i]
		if j == 0 {
			continue
		}
		c := text[j-1]
		if c >= text[j] {
			sa[i] = j * keep
			at := heads[c]
			sa[at] = j - 1
			heads[c] = at + 1
		}
	}
}

// collectLMS follows induceL(true). It induces the S-type suffixes, and gathers
// the LMS ones, sorted by their substrings, at the end of sa.
func (l *level[S, W]) collectLMS() {
	text, sa, tails := l.text, l.sa, l.tails()
	top := len(sa)
	l.t.StridesDown(len(sa), func(lo, hi int) {
		for ; hi > lo; hi -= batch {
			l.prefetch(hi-batch-ahead, hi-2*batch)
			top = stepLMS(text, sa, tails, max(hi-batch, lo), hi, top)
		}
	})
}

// stepLMS meets no L-type suffix with an L-type predecessor, so a greater
// symbol before a suffix marks it as LMS.
func stepLMS[S word.Symbol, W word.Word](text []S, sa, tails []W, lo, hi, top int) int {
	for i := hi - 1; i >= lo; i-- {
		j := sa[i]
		if j == 0 {
			continue
		}
		if c := text[j-1]; c <= text[j] {
			at := tails[c] - 1
			sa[at] = j - 1
			tails[c] = at
		} else {
			top--
			sa[top] = j
		}
	}
	return top
}

// induceS induces the S-type suffixes, which completes sa. It strikes every
// suffix off list, unless that is nil, in decreasing order.
func (l *level[S, W]) induceS(list unread[W]) {
	text, sa, tails := l.text, l.sa, l.tails()
	l.t.StridesDown(len(sa), func(lo, hi int) {
		for to := hi; to > lo; to -= batch {
			from := max(to-batch, lo)
			l.prefetch(to-batch-ahead, to-2*batch)
			stepS(text, sa, tails, from, to)
			if list != nil {
				prefetch.Each(list, prefetch.Window(sa, to-batch-ahead))
				list.strike(sa[from:to])
			}
		}
		if list != nil {
			l.t.Finished(task.SA, lo, hi)
		}
	})
}

// stepS must tell the types apart where two symbols are equal: a suffix is
// S-type if its slot lies in the part of the bucket that this pass has filled.
func stepS[S word.Symbol, W word.Word](text []S, sa, tails []W, lo, hi int) {
	for i := hi - 1; i >= lo; i-- {
		j := sa[i]
		if j == 0 {
			continue
		}
		// A greater symbol's bucket lies beyond i, and a smaller one's before.
		c := text[j-1]
		if at := tails[c]; at <= W(i) {
			sa[at-1] = j - 1
			tails[c] = at - 1
		}
	}
}

// prefetch asks for the text of the batch at far, and for the bucket pointers
// of the batch at near, whose text has arrived by now.
func (l *level[S, W]) prefetch(far, near int) {
	prefetch.Each(l.text, prefetch.Window(l.sa, far))
	if len(l.next) <= cachedBuckets {
		return
	}
	var symbols [batch]W
	for i, j := range prefetch.Window(l.sa, near) {
		symbols[i] = W(l.text[j-word.Bit[W](j > 0)])
	}
	prefetch.Each(l.next, symbols[:])
}
