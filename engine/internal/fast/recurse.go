package fast

import (
	"github.com/lyndex/lyndex/engine/internal/arena"
	"github.com/lyndex/lyndex/engine/internal/gather"
	"github.com/lyndex/lyndex/engine/internal/induce"
	"github.com/lyndex/lyndex/engine/internal/lms"
	"github.com/lyndex/lyndex/engine/internal/relay"
	"github.com/lyndex/lyndex/engine/internal/task"
	"github.com/lyndex/lyndex/engine/internal/word"
)

// A sorter sorts strings of names.
type sorter[W word.Word] struct {
	t     *task.Task
	relay *relay.Relay[W]
}

// sortNames writes the suffix array of text to sa. All sigma names occur, the
// last symbol's only once. bounds fills in each bucket's first slot, and then
// the length of text.
func (s *sorter[W]) sortNames(a arena.Arena, text, sa []W, sigma int, bounds func(starts []W)) {
	inner := a
	marks := lms.Marks[W, W](s.t, &inner, text)
	m := marks.Count()
	sortLMS(s, inner, text, sigma, marks, sa[:m], sa[m:])

	starts := arena.Take[W](&a, sigma+1)
	bounds(starts)
	s.placeLMS(sa, s.firstSymbols(a, text, sa[:m]), starts)
	passes := induce.Passes[W, W]{Relay: s.relay, Text: text, SA: sa}
	passes.L(starts[:sigma], nil)

	bounds(starts)
	tails := starts[1:]
	s.t.Spread(sigma, func(lo, hi int) {
		for c := lo; c < hi; c++ {
			tails[c]--
		}
	})
	passes.S(tails, nil)
}

// firstSymbols returns the first symbol of each of the sorted suffixes. They
// ascend, so it reads every sixteenth, and the rest only where those differ.
func (s *sorter[W]) firstSymbols(a arena.Arena, text, sorted []W) []W {
	const step = 16
	symbols := arena.Take[W](&a, len(sorted))
	s.t.Spread(len(sorted), func(lo, hi int) {
		var buffer [task.Stride/step + 1]W
		samples := buffer[:0]
		for i := lo; i < hi; i += step {
			samples = append(samples, sorted[i])
		}
		samples = append(samples, sorted[hi-1])
		gather.Map(samples, text)

		unknown := lo // the start of the slots that have to be read
		read := func(end int) {
			copy(symbols[unknown:end], sorted[unknown:end])
			gather.Map(symbols[unknown:end], text)
		}
		for k, i := 0, lo; i < hi; k, i = k+1, i+step {
			if samples[k] == samples[k+1] {
				read(i)
				for unknown = i; unknown < min(i+step, hi); unknown++ {
					symbols[unknown] = samples[k]
				}
			}
		}
		read(hi)
	})
	return symbols
}

// placeLMS moves the sorted LMS suffixes from the front of sa to the tails of
// their buckets, and empties all other slots.
func (s *sorter[W]) placeLMS(sa, symbols, starts []W) {
	m := len(symbols)
	s.t.Spread(len(sa)-m, func(lo, hi int) { clear(sa[m+lo : m+hi]) })
	at, bucket := W(0), ^W(0)
	s.t.Strides(m, func(from, to int) {
		next, current := at, bucket
		for i := m - 1 - from; i >= m-to; i-- {
			j, c := sa[i], symbols[i]
			next = word.Select(word.Bit[W](c == current), next, starts[c+1]) - 1
			sa[i], current = 0, c
			sa[next] = j
		}
		at, bucket = next, current
	})
}
