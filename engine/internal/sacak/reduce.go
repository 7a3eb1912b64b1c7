package sacak

import (
	"slices"

	"github.com/lyndex/lyndex/engine/internal/lms"
	"github.com/lyndex/lyndex/engine/internal/prefetch"
	"github.com/lyndex/lyndex/engine/internal/word"
)

// reduce leaves the names of the m LMS substrings, in text order, in the last m
// words of sa. Names are ranks, from 0 to names-1.
func (l *level[S, W]) reduce() (m, names int) {
	text, sa, tails := l.text, l.sa, l.tails()
	l.wipe(sa)
	lms.Backward(l.t, text, func(batch []W) {
		for _, j := range batch {
			c := text[j]
			tails[c]--
			sa[tails[c]] = j
		}
		m += len(batch)
	})
	if m == 0 {
		return 0, 0
	}
	l.induceL(true)
	l.collectLMS()

	// LMS positions are never adjacent, so j/2 gives each a slot of its own,
	// and those slots end before the sorted positions begin.
	slots, sorted := sa[:len(sa)/2], sa[len(sa)-m:]
	l.measure(slots)
	names = l.name(sorted, slots)
	at := m
	lms.Backward(l.t, text, func(batch []W) {
		for _, j := range batch {
			at--
			sorted[at] = slots[j/2]
		}
	})
	return m, names
}

// measure stores each LMS substring's length in its slot. The last one includes
// the sentinel and equals no other: it alone gets length 0.
func (l *level[S, W]) measure(slots []W) {
	var end W
	lms.Backward(l.t, l.text, func(batch []W) {
		for _, j := range batch {
			slots[j/2] = max(end, j) - j
			end = j + 1
		}
	})
}

// name replaces the lengths in slots by names, and returns how many differ.
func (l *level[S, W]) name(sorted, slots []W) (names int) {
	text := l.text
	var previous []S
	l.t.Strides(len(sorted), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			if i%prefetch.Batch == 0 {
				ahead := prefetch.Window(sorted, i+prefetch.Batch)
				prefetch.Each(text, ahead)
				prefetch.Halves(slots, ahead)
			}
			j := sorted[i]
			substring := text[j : j+slots[j/2]]
			names += word.Bit[int](len(substring) == 0 || !slices.Equal(substring, previous))
			slots[j/2], previous = W(names-1), substring
		}
	})
	return names
}

// sortLMS turns the result of reduce into the sorted LMS positions, in sa[:m].
func (l *level[S, W]) sortLMS(m, names int, work []W) {
	order, reduced := l.sa[:m], l.sa[len(l.sa)-m:]
	if names < m {
		sortNames(l.t, reduced, order, names, work)
	} else {
		l.t.Strides(m, func(lo, hi int) {
			for i := lo; i < hi; i++ {
				order[reduced[i]] = W(i)
			}
		})
	}

	// The names give way to the positions that they stood for. While the text
	// is in cache, count the LMS suffixes of each bucket for placeLMS.
	text, positions, counts := l.text, reduced, l.next
	clear(counts)
	at := m
	lms.Backward(l.t, text, func(batch []W) {
		for _, j := range batch {
			at--
			positions[at] = j
			counts[text[j]]++
		}
	})
	l.t.Strides(m, func(lo, hi int) {
		for i, rank := range order[lo:hi] {
			order[lo+i] = positions[rank]
		}
	})
}
