// Package sacak is SACA-K+LA, from "Inducing the Lyndon Array" (Louza, Mantaci,
// Manzini, Sciortino and Telles, SPIRE 2019), on Nong's induced sorter.
//
// The steps are numbered as in the paper:
//
//  1. Sort the LMS suffixes: induce the order of the LMS substrings, name them,
//     and sort the string of names recursively (reduce.go).
//  2. Put them at the tails of their buckets.
//  3. Induce the L-type suffixes, left to right (induce.go).
//  4. Induce the S-type suffixes, right to left. This pass meets all suffixes in
//     decreasing order, which is what the Lyndon array needs (lyndon.go).
//
// No level stores types or spends a sign bit: types are worked out from the
// text and the bucket pointers. An empty slot holds 0, like suffix 0, which is
// harmless because neither has a predecessor to induce.
//
// The Lyndon array is idle until step 4 of the top level, so it holds the
// buckets of the deeper levels. What remains is 2σ + O(1) words: each bucket's
// pointer, and its size, which saves counting the text before every pass.
package sacak

import (
	"github.com/lyndex/lyndex/engine/internal/task"
	"github.com/lyndex/lyndex/engine/internal/word"
)

// Build fills sa and la, which are as long as text and may hold anything.
// text must not be empty.
func Build[W word.Word](t *task.Task, text []byte, sa, la []W) {
	n := len(text)
	top := newLevel(t, text, sa, 256, make([]W, 2*256))

	t.Phase("reduce", 0.33, 7*n)
	m, names := top.reduce()

	t.Phase("recurse", 0.27, 15*m+n)
	top.sortLMS(m, names, la)

	t.Phase("induce", 0.40, 5*n)
	top.placeLMS(m)
	top.induceL(false)
	list := newUnread(t, la)
	top.induceS(list)
	list.finish(t)
}

// A level is a string to sort: the text, or a string of names.
type level[S word.Symbol, W word.Word] struct {
	t    *task.Task
	text []S
	sa   []W
	size []W // of each symbol's bucket
	next []W // each bucket's head or tail: the paper's C
}

// newLevel takes its buckets from work, which holds at least 2*sigma words.
func newLevel[S word.Symbol, W word.Word](t *task.Task, text []S, sa []W, sigma int, work []W) *level[S, W] {
	l := &level[S, W]{t: t, text: text, sa: sa, size: work[:sigma], next: work[sigma : 2*sigma]}
	l.count()
	return l
}

// sortNames sorts the suffixes of a string of names. A level has at most half
// the symbols of the one above, so the n words of work always hold its buckets.
func sortNames[W word.Word](t *task.Task, text, sa []W, sigma int, work []W) {
	l := newLevel(t, text, sa, sigma, work)
	m, names := l.reduce()
	if rest := work[2*sigma:]; len(rest) >= 2*m {
		l.sortLMS(m, names, rest)
	} else {
		l.sortLMS(m, names, work)
		l.count()
	}
	l.placeLMS(m)
	l.induceL(false)
	l.induceS(nil)
}

func (l *level[S, W]) count() {
	size := l.size
	clear(size)
	l.t.Strides(len(l.text), func(lo, hi int) {
		for _, c := range l.text[lo:hi] {
			size[c]++
		}
	})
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

// tails points each bucket just past its last slot.
func (l *level[S, W]) tails() []W {
	var sum W
	for c, size := range l.size {
		sum += size
		l.next[c] = sum
	}
	return l.next
}

// wipe is clear, but can be cancelled.
func (l *level[S, W]) wipe(s []W) {
	l.t.Strides(len(s), func(lo, hi int) { clear(s[lo:hi]) })
}
