package external

import (
	"math"
	"slices"

	"github.com/lyndex/lyndex/engine/internal/arena"
	"github.com/lyndex/lyndex/engine/internal/gather"
	"github.com/lyndex/lyndex/engine/internal/induce"
	"github.com/lyndex/lyndex/engine/internal/lms"
	"github.com/lyndex/lyndex/engine/internal/relay"
	"github.com/lyndex/lyndex/engine/internal/word"
)

// rehearseLong needs no sorting: the suffixes descend both ways from the peak.
func (l *level[S]) rehearseLong(b block, w *scriptWriter[S]) {
	left, right := newCursor[S](l.text, l.length), newCursor[S](l.text, l.length)
	for j := b.end - 1 + b.seeds; j >= b.peak; j-- {
		if w.add(right, j) {
			w.writeUp()
		}
	}
	w.writeUp()
	for i, j := b.peak-1, b.peak; i >= b.start || j < b.end; {
		var full bool
		if i >= b.start && (j == b.end || left.at(i) >= right.at(j)) {
			full, i = w.add(left, i), i-1
		} else {
			full, j = w.add(right, j), j+1
		}
		if full {
			w.writeDown()
		}
	}
	w.writeDown()
}

// rehearse induces a block from its seeds, whose ranks in text order come in
// sorted order from the stream.
func (l *level[S]) rehearse(b block, w *scriptWriter[S], seeds *stream) {
	room := l.work
	text := l.load(&room, b)
	if word.Size[S]() > 1 {
		dense, starts := l.compact(&room, text)
		rehearseOn(l, room, b, w, seeds, text, dense, starts)
		return
	}
	starts := make([]uint32, 257)
	for c, size := range lms.Histogram(l.t, word.Cast[byte](text)) {
		starts[c+1] = starts[c] + uint32(size)
	}
	rehearseOn(l, room, b, w, seeds, text, word.Cast[byte](text), starts)
}

// rehearseOn sorts dense, which is text over the alphabet of the buckets in starts.
func rehearseOn[S, D word.Symbol](l *level[S], room arena.Arena, b block, w *scriptWriter[S], seeds *stream, text []S, dense []D, starts []uint32) {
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
	getAll(seeds, order, width(b.seeds))
	gather.Map(order, positions[len(positions)-b.seeds:]) // the block's start is not its seed
	clear(sa)
	buffer := make([]uint32, gather.Batch)
	tails()
	inBatches(buffer, order, dense, true, math.MaxInt32, func(batch []uint32) {
		for _, j := range batch {
			c := dense[j]
			sa[next[c]], next[c] = j, next[c]-1
		}
	})

	passes, seed := induce.Passes[D, uint32]{Relay: relay.In[uint32](l.t, &room, len(text)), Text: dense, SA: sa}, uint32(b.end-b.start+1)
	copy(next, starts)
	passes.L(next, func(lo, hi int) {
		inBatches(buffer, sa[lo:hi], text, false, seed, func(batch []uint32) {
			w.take(batch, text)
			w.writeUp()
		})
	})
	passes.S(tails(), func(lo, hi int) {
		inBatches(buffer, sa[lo:hi], text, true, seed-1, func(batch []uint32) {
			w.take(batch, text)
			w.writeDown()
		})
	})
}

// inBatches visits the suffixes from 1 to last in slots, without their type
// flags, once the text around them is in the cache. Slots that hold 0 are empty,
// or hold the symbol before the block.
func inBatches[S word.Symbol](buffer, slots []uint32, text []S, backwards bool, last uint32, visit func(batch []uint32)) {
	for len(slots) > 0 {
		batch := buffer[:min(len(buffer), len(slots))]
		if backwards {
			slots = slots[:len(slots)-copy(batch, slots[len(slots)-len(batch):])]
			slices.Reverse(batch)
		} else {
			slots = slots[copy(batch, slots):]
		}
		count := 0
		for _, j := range batch {
			if j &= math.MaxInt32; j-1 < last {
				batch[count] = j
				count++
			}
		}
		gather.Touch(text, batch[:count], -1, 2)
		visit(batch[:count])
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
