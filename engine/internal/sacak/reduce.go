package sacak

import (
	"bytes"
	"slices"

	"github.com/lyndex/lyndex/engine/internal/arena"
	"github.com/lyndex/lyndex/engine/internal/dictionary"
	"github.com/lyndex/lyndex/engine/internal/gather"
	"github.com/lyndex/lyndex/engine/internal/induce"
	"github.com/lyndex/lyndex/engine/internal/lms"
	"github.com/lyndex/lyndex/engine/internal/task"
	"github.com/lyndex/lyndex/engine/internal/word"
)

// reduceByDictionary is reduce for the top level, if the text has few enough
// different LMS substrings for a dictionary in the first half of sa.
func reduceByDictionary[W word.Word](t *task.Task, text []byte, sa []W) (m, names int, ok bool) {
	var room arena.Arena
	arena.Add(&room, sa[:len(sa)/2])
	marks := lms.Marks[byte, W](t, &room, text)
	if m = marks.Count(); m == 0 {
		return 0, 0, true
	}
	if d := dictionary.Name(t, &room, text, marks, sa[len(sa)-m:]); d != nil {
		return m, len(d.First), true
	}
	return 0, 0, false
}

// reduce leaves the names of the m LMS substrings, in text order, in the last m
// words of sa. Names are ranks, from 0 to names-1.
func (l *level[S, W]) reduce() (m, names int) {
	text, sa, tails := l.text, l.sa, l.tails()
	wipe(l.t, sa)
	lms.Backward(l.t, text, func(batch []W) {
		for _, j := range batch {
			c := text[j]
			sa[tails[c]] = j
			tails[c]--
		}
		m += len(batch)
	})
	if m == 0 {
		return 0, 0
	}
	passes, top := induce.Passes[S, W]{Relay: l.relay, Text: text, SA: sa, Forget: true}, len(sa)
	passes.L(l.heads(), nil)
	passes.S(l.tails(), func(lo, hi int) { top = collect(sa, lo, hi, top) })
	return m, l.nameLMS(m)
}

// nameLMS replaces the m LMS suffixes at the end of sa, sorted by their
// substrings, by the string of their names, and returns how many differ.
func (l *level[S, W]) nameLMS(m int) (names int) {
	text, sa := l.text, l.sa
	// LMS positions are never adjacent, so j/2 gives each a slot of its own,
	// and those slots end before the sorted positions begin.
	slots, sorted := sa[:len(sa)/2], sa[len(sa)-m:]
	l.measure(slots)
	names = l.name(sorted, slots)
	at := m
	lms.Backward(l.t, text, func(batch []W) {
		at -= len(batch)
		for i, j := range batch {
			sorted[at+i] = slots[j/2]
		}
	})
	return names
}

// collect moves the filled slots of [lo, hi) up against top, and returns the new top.
func collect[W word.Word](sa []W, lo, hi, top int) int {
	for ; hi > lo; hi -= 64 {
		slots := sa[max(hi-64, lo):hi]
		var marks uint64
		for _, j := range slots {
			marks = 2*marks + word.Bit[uint64](j > 0)
		}
		for ; marks != 0; marks &= marks - 1 {
			top--
			sa[top] = slots[len(slots)-1-word.Lowest(marks)]
		}
	}
	return top
}

// measure stores each LMS substring's length in its slot. The last one includes
// the sentinel and equals no other: it alone gets length 0.
func (l *level[S, W]) measure(slots []W) {
	var end W
	lms.Backward(l.t, l.text, func(batch []W) {
		for _, j := range slices.Backward(batch) {
			slots[j/2] = max(end, j) - j
			end = j + 1
		}
	})
}

// name replaces the lengths in slots by names, and returns how many differ.
func (l *level[S, W]) name(sorted, slots []W) (names int) {
	piece, ranks := l.t.Limit(1<<13), l.relay.Buffer()
	var previous []S // the substring before this block
	for len(sorted) > 0 {
		block := sorted[:min(len(sorted), len(ranks), 16*piece)]
		sorted = sorted[len(block):]
		each := func(body func(lo, hi int)) {
			l.t.For((len(block)+piece-1)/piece, func(_, i int) { body(i*piece, min((i+1)*piece, len(block))) })
		}
		each(func(lo, hi int) {
			before := previous
			if lo > 0 {
				before = l.substring(block[lo-1], slots)
			}
			l.differ(block[lo:hi], slots, before, ranks[lo:hi])
		})
		previous = l.substring(block[len(block)-1], slots)
		rank := W(names) - 1
		for i, differs := range ranks[:len(block)] {
			rank += differs
			ranks[i] = rank
		}
		names = int(rank + 1)
		each(func(lo, hi int) {
			for i, j := range block[lo:hi] {
				slots[j/2] = ranks[lo+i]
			}
		})
		l.t.Advance(len(block))
	}
	return names
}

func (l *level[S, W]) substring(j W, slots []W) []S { return l.text[j : j+slots[j/2]] }

// differ sets out[i] to 1 if the substring at sorted[i] is not the one before it.
func (l *level[S, W]) differ(sorted, slots []W, before []S, out []W) {
	previous := word.Cast[byte](before)
	var halves [gather.Batch]W
	var lengths, heads [gather.Batch]uint64
	gather.Load(heads[:], previous, []W{0}, 0)
	for previousHead := heads[0]; len(sorted) > 0; {
		batch := sorted[:min(len(sorted), gather.Batch)]
		for i, j := range batch {
			halves[i] = j / 2
		}
		gather.Load(lengths[:], slots, halves[:len(batch)], 0)
		gather.Load(heads[:], l.text, batch, 0)
		for i, j := range batch {
			substring := word.Cast[byte](l.text[j : j+W(lengths[i])])
			// Most substrings end, or differ, within their first eight bytes.
			size := len(substring)
			differs := uint64(size^len(previous)) | (heads[i]^previousHead)<<(64-8*min(size, 8)) | word.Bit[uint64](size == 0)
			if differs == 0 && size > 8 && !bytes.Equal(substring[8:], previous[8:]) {
				differs = 1
			}
			out[i], previous, previousHead = word.Bit[W](differs != 0), substring, heads[i]
		}
		sorted, out = sorted[len(batch):], out[len(batch):]
	}
}

// sortLMS turns the result of reduce into the sorted LMS positions, in sa[:m].
func (l *level[S, W]) sortLMS(m, names int, work []W) {
	order, reduced := l.sa[:m], l.sa[len(l.sa)-m:]
	if names < m {
		sortNames(l.t, l.relay, reduced, order, names, work)
	} else {
		l.t.Spread(m, func(lo, hi int) {
			for i := lo; i < hi; i++ {
				order[reduced[i]] = W(i)
			}
		})
	}

	// The names give way to the positions that they stood for. While the text
	// is in cache, count the LMS suffixes of each bucket for step 2.
	text, positions, counts := l.text, reduced, l.next
	clear(counts)
	at := m
	lms.Backward(l.t, text, func(batch []W) {
		at -= len(batch)
		copy(positions[at:], batch)
		for i := 0; i < len(batch) && counts != nil; i++ {
			counts[text[batch[i]]]++
		}
	})
	l.t.Spread(m, func(lo, hi int) {
		gather.Map(order[lo:hi], positions)
	})
}
