// Package sacak is SACA-K+LA, from "Inducing the Lyndon Array" (Louza, Mantaci,
// Manzini, Sciortino and Telles, SPIRE 2019), on Nong's induced sorter.
//
// The steps are numbered as in the paper:
//
//  1. Sort the LMS suffixes: name the LMS substrings, and sort the string of
//     names recursively (reduce.go).
//  2. Put them at the tails of their buckets.
//  3. Induce the L-type suffixes, left to right (package induce).
//  4. Induce the S-type suffixes, right to left. This pass meets all suffixes in
//     decreasing order, which is what the Lyndon array needs (lyndon.go,
//     variants.go).
//
// The Lyndon array is idle until step 4 of the top level, so it holds the
// buckets of the deeper levels. What remains is 2σ + O(1) words: each bucket's
// pointer, its size, which saves counting the text before every pass, and
// buffers of fixed size. Without a Lyndon array, the deeper levels keep their
// buckets in the suffix array itself (inplace.go).
package sacak

import (
	"slices"

	"github.com/lyndex/lyndex/engine/internal/gather"
	"github.com/lyndex/lyndex/engine/internal/induce"
	"github.com/lyndex/lyndex/engine/internal/lms"
	"github.com/lyndex/lyndex/engine/internal/relay"
	"github.com/lyndex/lyndex/engine/internal/task"
	"github.com/lyndex/lyndex/engine/internal/word"
)

// A Filler is a way to induce the Lyndon array: all that the paper's variants
// differ in. It is called just before step 4. read then gets the suffix array in
// stretches from its end, and finish completes la.
type Filler[W word.Word] func(t *task.Task, la []W) (read func(suffixes []W), finish func())

// Build is SACA-K+LA. sa and la are as long as text, which is not empty, and may
// hold anything.
func Build[W word.Word](t *task.Task, text []byte, sa, la []W, fill Filler[W]) {
	sort(t, text, sa, la, fill, 1)
}

// Sort is SACA-K alone. idle, if the caller has it, is another array as long as
// the text. share is the sort's part of the whole run.
func Sort[W word.Word](t *task.Task, text []byte, sa, idle []W, share float64) {
	sort(t, text, sa, idle, func(*task.Task, []W) (func([]W), func()) { return func([]W) {}, func() {} }, share)
}

func sort[W word.Word](t *task.Task, text []byte, sa, la []W, fill Filler[W], share float64) {
	n := len(text)
	t.Phase("reduce", 0.1*share, 3*n)
	top := newLevel(t, relay.New[W](t, n), text, sa, 256, make([]W, 2*256))
	m, names, named := reduceByDictionary(t, text, sa)
	if !named {
		m, names = top.reduce()
	}

	t.Phase("recurse", 0.4*share, 15*m+n)
	top.sortLMS(m, names, la)

	t.Phase("induce", 0.5*share, 5*n/2+2*len(la))
	read, finish := fill(t, la)
	top.induce(m, func(lo, hi int) {
		read(sa[lo:hi])
		t.Finished(task.SA, lo, hi)
	})
	finish()
}

// A level is a string to sort: the text, or a string of names.
type level[S word.Symbol, W word.Word] struct {
	t     *task.Task
	relay *relay.Relay[W]
	text  []S
	sa    []W
	size  []W // of each symbol's bucket
	next  []W // each bucket's head or tail: the paper's C
}

// newLevel takes its buckets from work, which holds at least 2*sigma words.
func newLevel[S word.Symbol, W word.Word](t *task.Task, r *relay.Relay[W], text []S, sa []W, sigma int, work []W) *level[S, W] {
	l := &level[S, W]{t: t, relay: r, text: text, sa: sa, size: work[:sigma], next: work[sigma : 2*sigma]}
	l.count()
	return l
}

// sortNames sorts the suffixes of a string of names. A level has at most half
// the symbols of the one above, so the n words of work always hold its buckets.
func sortNames[W word.Word](t *task.Task, r *relay.Relay[W], text, sa []W, sigma int, work []W) {
	if work == nil {
		inPlace[W]{&level[W, W]{t: t, relay: r, text: text, sa: sa}}.sort(sigma)
		return
	}
	l := newLevel(t, r, text, sa, sigma, work)
	m, names := l.reduce()
	if rest := work[2*sigma:]; len(rest) >= 2*m {
		l.sortLMS(m, names, rest)
	} else {
		l.sortLMS(m, names, work)
		l.count()
	}
	l.induce(m, nil)
}

// induce is steps 2 to 4, after sortLMS. read is that of the last pass.
func (l *level[S, W]) induce(m int, read func(lo, hi int)) {
	sa, end := l.sa, len(l.sa)
	for c := len(l.size) - 1; c >= 0; c-- {
		size, count := int(l.size[c]), int(l.next[c])
		m -= count
		copy(sa[end-count:end], sa[m:m+count])
		if empty := sa[end-size : end-count]; len(empty) > task.Stride || c%(1<<12) == 0 {
			wipe(l.t, empty)
		} else {
			clear(empty)
		}
		end -= size
	}
	passes := induce.Passes[S, W]{Relay: l.relay, Text: l.text, SA: sa}
	passes.L(l.heads(), nil)
	passes.S(l.tails(), read)
}

func (l *level[S, W]) count() {
	size := l.size
	if word.Size[S]() == 1 {
		for c, count := range lms.Histogram(l.t, word.Cast[byte](l.text)) {
			size[c] = W(count)
		}
		return
	}
	clear(size)
	l.t.Strides(len(l.text), func(lo, hi int) { tally(size, l.text[lo:hi]) })
}

// tally counts symbols, whose counters may lie far apart.
func tally[S word.Symbol, W word.Word](counts []W, symbols []S) {
	for batch := range slices.Chunk(symbols, gather.Batch) {
		if len(counts) > gather.Cached {
			gather.Touch(counts, word.Cast[W](batch), 0, 1)
		}
		for _, c := range batch {
			counts[c]++
		}
	}
}

// heads points each bucket at its first slot.
func (l *level[S, W]) heads() []W {
	var sum W
	for c, size := range l.size {
		l.next[c] = sum
		sum += size
	}
	return l.next
}

// tails points each bucket at its last slot.
func (l *level[S, W]) tails() []W {
	var sum W
	for c, size := range l.size {
		sum += size
		l.next[c] = sum - 1
	}
	return l.next
}
