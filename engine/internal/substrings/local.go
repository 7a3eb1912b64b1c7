package substrings

import (
	"math/bits"

	"github.com/lyndex/lyndex/engine/internal/arena"
	"github.com/lyndex/lyndex/engine/internal/gather"
	"github.com/lyndex/lyndex/engine/internal/word"
)

// What is sorted is one word per suffix: a window of its two keys, above its
// index in the group.
const (
	indexBits = 17
	maxLocal  = 1 << indexBits
)

// A local is one thread's room for sorting a group.
type local[S word.Symbol, W word.Word] struct {
	*sorter[S, W]
	first, second []uint64 // keys, by index
	words, buffer []uint64
	pending       []group
}

func (s *sorter[S, W]) sortLocally(a arena.Arena, groups []group) {
	largest := 0
	for _, g := range groups {
		largest = max(largest, g.size())
	}
	locals := make([]local[S, W], s.t.Threads())
	for i := range locals {
		take := func() []uint64 { return arena.Take[uint64](&a, largest) }
		locals[i] = local[S, W]{s, take(), take(), take(), take(), nil}
	}
	s.t.For(len(groups), func(worker, i int) {
		l := &locals[worker]
		for l.pending = append(l.pending, groups[i]); len(l.pending) > 0; {
			g := l.pending[len(l.pending)-1]
			l.pending = l.pending[:len(l.pending)-1]
			if l.sort(g); g.depth%(1<<12) < 2*s.width && g.depth >= 1<<12 {
				s.t.Advance(0) // a long run can keep a group going
			}
		}
		s.t.Advance(groups[i].size())
	})
}

// sort orders g by its next two keys, and leaves pending what needs more.
func (l *local[S, W]) sort(g group) {
	order, words := l.order[g.lo:g.hi], l.words[:g.size()]
	for lo := 0; lo < len(order); lo += gather.Batch {
		batch := order[lo:min(lo+gather.Batch, len(order))]
		gather.Touch(l.text, batch, g.depth, 2*l.width)
		l.keys(l.first[lo:], batch, g.depth)
		l.keys(l.second[lo:], batch, g.depth+l.width)
	}
	for i := range words {
		words[i] = l.first[i]&^(maxLocal-1) | uint64(i)
	}
	l.sortWindow(g, words)

	before := l.spare[g.lo:g.hi]
	copy(before, order)
	for i, w := range words {
		order[i] = before[w%maxLocal]
	}
}

// sortWindow sorts g's words, and then each run of ties by a later window.
func (l *local[S, W]) sortWindow(g group, words []uint64) {
	sortWords(words, l.buffer)
	for lo := 0; lo < len(words)-1; lo++ {
		hi := lo + 1
		for hi < len(words) && words[lo]^words[hi] < maxLocal {
			hi++
		}
		if hi-lo > 1 {
			tied := g
			tied.lo, tied.hi = g.lo+lo, g.lo+hi
			l.breakTies(tied, words[lo:hi])
			lo = hi - 1
		}
	}
}

// breakTies moves the window to the first bit in which g's keys differ, if any.
func (l *local[S, W]) breakTies(g group, words []uint64) {
	first, second := l.first[words[0]%maxLocal], l.second[words[0]%maxLocal]
	var differ1, differ2 uint64
	for _, w := range words[1:] {
		differ1 |= first ^ l.first[w%maxLocal]
		differ2 |= second ^ l.second[w%maxLocal]
	}
	var bit int
	switch {
	case differ1 != 0:
		bit = bits.LeadingZeros64(differ1)
	case differ2 != 0:
		bit = 64 + bits.LeadingZeros64(differ2)
	case l.agree(&g, first) || l.agree(&g, second):
		l.starts.Remove(g.lo+1, g.hi)
		return
	default:
		l.pending = append(l.pending, g)
		return
	}
	for i, w := range words {
		index := w % maxLocal
		window := l.second[index] << (bit & 63)
		if bit < 64 {
			window = l.first[index]<<(bit&63) | l.second[index]>>uint(64-bit)
		}
		words[i] = window&^(maxLocal-1) | index
	}
	l.sortWindow(g, words)
}

const insertionLimit = 24

// sortWords is a radix sort from the highest bit in which the windows differ.
func sortWords(words, buffer []uint64) {
	if len(words) > insertionLimit {
		partition(words, buffer)
	}
	// Only neighbours within small parts are left out of order.
	for i := 1; i < len(words); i++ {
		w, at := words[i], i
		for ; at > 0 && words[at-1] > w; at-- {
			words[at] = words[at-1]
		}
		words[at] = w
	}
}

// partition is stable, so words with equal windows stay in order of index.
func partition(words, buffer []uint64) {
	var differ uint64
	for _, w := range words {
		differ |= w ^ words[0]
	}
	if differ < maxLocal {
		return
	}
	if len(words) < 256 {
		var counts [256]uint32
		partitionBy(words, buffer, counts[:1<<bits.Len(uint(len(words)))], differ)
	} else {
		var counts [4096]uint32
		partitionBy(words, buffer, counts[:min(1<<bits.Len(uint(len(words))), len(counts))], differ)
	}
}

func partitionBy(words, buffer []uint64, counts []uint32, differ uint64) {
	mask := uint64(len(counts) - 1)
	shift := (bits.Len64(differ) - bits.Len64(mask)) & 63
	for _, w := range words {
		counts[w>>shift&mask]++
	}
	var sum, most uint32
	for digit, count := range counts {
		counts[digit], sum, most = sum, sum+count, max(most, count)
	}
	for _, w := range words {
		at := counts[w>>shift&mask]
		counts[w>>shift&mask], buffer[at] = at+1, w
	}
	copy(words, buffer)
	if most <= insertionLimit {
		return
	}
	var start uint32
	for _, end := range counts {
		if end-start > insertionLimit {
			partition(words[start:end], buffer)
		}
		start = end
	}
}
