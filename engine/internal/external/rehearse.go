package external

import (
	"math"

	"github.com/lyndex/lyndex/engine/internal/arena"
	"github.com/lyndex/lyndex/engine/internal/gather"
	"github.com/lyndex/lyndex/engine/internal/induce"
	"github.com/lyndex/lyndex/engine/internal/lms"
	"github.com/lyndex/lyndex/engine/internal/word"
)

// A script tells the passes over the whole text what they meet in one block.
type script struct {
	start int
	bits  uint // of a position in the block
	// up has a cue for each L-type suffix and seed, ascending. down has a cue
	// and a position for every suffix, descending.
	up, down *stream
}

// A cue says which suffix another induces in a pass, by the symbol before it.
const (
	cueNone  = iota
	cueSame  // its own first symbol
	cueOther // the symbol that follows the cue
	cueBits  = 2
)

func (l *level[S]) cueUp(s script, j int, before, first S) {
	if j == 0 || before < first {
		s.up.put(cueNone, cueBits)
	} else if before == first {
		s.up.put(cueSame, cueBits)
	} else {
		s.up.put(uint64(before)<<cueBits|cueOther, l.text.bits+cueBits)
	}
}

// cueDown leaves it to the pass to ignore cueSame for an L-type suffix.
func (l *level[S]) cueDown(s script, j int, before, first S) {
	cue := word.Bit[uint64](j > 0) * (word.Bit[uint64](before <= first) + word.Bit[uint64](before < first))
	s.down.put(uint64(j-s.start)<<cueBits|cue, s.bits+cueBits)
	other := cue >> 1
	s.down.put(uint64(before)&-other, l.text.bits&-uint(other))
}

// rehearseLong needs no sorting: the suffixes descend both ways from the peak.
func (l *level[S]) rehearseLong(b block, s script) {
	left, right := newCursor[S](l.text, l.length), newCursor[S](l.text, l.length)
	for j := b.end - 1 + b.seeds; j >= b.peak; j-- {
		l.cueUp(s, j, right.at(max(j-1, 0)), right.at(j))
	}
	for i, j := b.peak-1, b.peak; i >= b.start || j < b.end; {
		if i >= b.start && (j == b.end || left.at(i) >= right.at(j)) {
			l.cueDown(s, i, left.at(max(i-1, 0)), left.at(i))
			i--
		} else {
			l.cueDown(s, j, right.at(max(j-1, 0)), right.at(j))
			j++
		}
	}
}

// rehearse induces a block from its seeds, whose ranks in text order come in
// sorted order from the stream.
func (l *level[S]) rehearse(b block, s script, seeds *stream) {
	room := l.work
	text := l.load(&room, b)
	if word.Size[S]() > 1 {
		dense, starts := l.compact(&room, text)
		rehearseOn(l, room, b, s, seeds, text, dense, starts)
		return
	}
	starts := make([]uint32, 257)
	for c, size := range lms.Histogram(l.t, word.Cast[byte](text)) {
		starts[c+1] = starts[c] + uint32(size)
	}
	rehearseOn(l, room, b, s, seeds, text, word.Cast[byte](text), starts)
}

// rehearseOn sorts dense, which is text over the alphabet of the buckets in starts.
func rehearseOn[S, D word.Symbol](l *level[S], room arena.Arena, b block, s script, seeds *stream, text []S, dense []D, starts []uint32) {
	sa, next := arena.Take[uint32](&room, len(text)), arena.Take[uint32](&room, len(starts)-1)
	tails := func() []uint32 {
		for c := range next {
			next[c] = starts[c+1] - 1
		}
		return next
	}

	marks := lms.Marks[D, uint32](l.t, &room, dense)
	positions, order := sa[:marks.Count()], arena.Take[uint32](&room, b.seeds)
	marks.List(l.t, positions)
	for i := range order {
		order[i] = uint32(seeds.get(width(b.seeds)))
	}
	gather.Map(order, positions[len(positions)-b.seeds:]) // the block's start is not its seed
	clear(sa)
	tails()
	inBatches(order, dense, true, func(j uint32) {
		sa[next[dense[j]]] = j
		next[dense[j]]--
	})

	// Slots that hold 0 are empty or hold the symbol before the block.
	passes, seed := induce.Passes[D, uint32]{Relay: l.relay, Text: dense, SA: sa}, uint32(b.end-b.start+1)
	copy(next, starts)
	passes.L(next)
	inBatches(sa, text, false, func(j uint32) {
		if j > 0 && j <= seed {
			l.cueUp(s, b.start+int(j)-1, text[j-1], text[j])
		}
	})
	passes.S(tails(), func(lo, hi int) {
		inBatches(sa[lo:hi], text, true, func(j uint32) {
			if j > 0 && j < seed {
				l.cueDown(s, b.start+int(j)-1, text[j-1], text[j])
			}
		})
	})
}

// inBatches visits the suffixes in slots, without their type flags, once the
// text around them is in the cache.
func inBatches[S word.Symbol](slots []uint32, text []S, backwards bool, visit func(j uint32)) {
	var buffer [gather.Batch]uint32
	for done := 0; done < len(slots); done += gather.Batch {
		batch := buffer[:min(gather.Batch, len(slots)-done)]
		for i := range batch {
			batch[i] = slots[word.Select(word.Bit[int](backwards), len(slots)-1-done-i, done+i)] & math.MaxInt32
		}
		gather.Touch(text, batch, -1, 2)
		for _, j := range batch {
			visit(j)
		}
	}
}

// compact renames a block's symbols by their ranks within it, and returns where
// each one's bucket starts.
func (l *level[S]) compact(room *arena.Arena, text []S) (dense, starts []uint32) {
	dense, starts = arena.Take[uint32](room, len(text)), arena.Take[uint32](room, len(text)+1)[:0]
	scratch, shift := *room, width(len(text))
	words, spare := arena.Take[uint64](&scratch, len(text)), arena.Take[uint64](&scratch, len(text))
	for i, c := range text {
		words[i] = uint64(c)<<(shift&63) | uint64(i)
	}
	const most = 11 // bits to a pass of the radix sort
	passes := (l.text.bits + most - 1) / most
	digit := (l.text.bits + passes - 1) / passes
	for pass := range passes {
		radixPass(spare, words, shift+pass*digit, make([]uint32, 1<<digit))
		words, spare = spare, words
		l.t.Advance(0)
	}
	previous, ranks := ^uint64(0), word.Cast[uint32](spare)
	for i, w := range words {
		if w>>(shift&63) != previous {
			previous, starts = w>>(shift&63), append(starts, uint32(i))
		}
		ranks[i] = uint32(len(starts) - 1)
	}
	l.t.Spread(len(words), func(lo, hi int) {
		for i, w := range words[lo:hi] {
			dense[w&(1<<(shift&63)-1)] = ranks[lo+i]
		}
	})
	return dense, append(starts, uint32(len(text)))
}

func radixPass(out, in []uint64, shift uint, counts []uint32) {
	mask := uint64(len(counts) - 1)
	for _, w := range in {
		counts[w>>(shift&63)&mask]++
	}
	var sum uint32
	for digit, count := range counts {
		counts[digit], sum = sum, sum+count
	}
	for _, w := range in {
		at := counts[w>>(shift&63)&mask]
		counts[w>>(shift&63)&mask], out[at] = at+1, w
	}
}
