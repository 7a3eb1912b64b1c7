package substrings

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/lyndex/lyndex/engine/internal/arena"
	"github.com/lyndex/lyndex/engine/internal/gather"
	"github.com/lyndex/lyndex/engine/internal/word"
)

const (
	binSize    = 1 << 13 // aimed at, so that sorting a bin stays in the second-level cache
	maxBins    = 1 << 13
	oversample = 8
)

// distribute splits g into bins by its next key. Names are far too unevenly
// frequent for a radix, so the splitters come from a sample.
func (s *sorter[S, W]) distribute(a arena.Arena, g group) (bins []group) {
	order, spare := s.order[g.lo:g.hi], s.spare[g.lo:g.hi]
	splitters := s.splitters(order, g.depth)
	binOf, tree := arena.Take[uint16](&a, len(order)), newTree(&a, splitters)

	parts := min(s.t.Threads(), len(order)/len(splitters)+1)
	cursors := arena.Take[W](&a, parts*len(splitters))
	clear(cursors)
	eachBatch := func(body func(lo, hi int, cursors []W)) {
		s.t.For(parts, func(_, part int) {
			for lo, end := len(order)*part/parts, len(order)*(part+1)/parts; lo < end; lo += gather.Batch {
				body(lo, min(lo+gather.Batch, end), cursors[part*len(splitters):][:len(splitters)])
				if lo/gather.Batch%128 == 0 {
					s.t.Advance(128 * gather.Batch)
				}
			}
		})
	}
	eachBatch(func(lo, hi int, counts []W) {
		var keys [gather.Batch]uint64
		if len(order) < len(s.text)/16 { // too sparse to read as a stream
			gather.Touch(s.text, order[lo:hi], g.depth, s.width)
		}
		s.keys(keys[:], order[lo:hi], g.depth)
		tree.classify(keys[:(hi-lo+3)&^3], len(splitters))
		for i, bin := range keys[:hi-lo] {
			binOf[lo+i] = uint16(bin)
			counts[bin]++
		}
	})

	sum := 0
	for i, upper := range splitters {
		bin := g
		bin.lo = g.lo + sum
		for at := i; at < len(cursors); at += len(splitters) {
			cursors[at], sum = W(sum), sum+int(cursors[at])
		}
		bin.hi = g.lo + sum
		oneKey := upper == 0 || i > 0 && splitters[i-1] == upper-1
		if oneKey && s.agree(&bin, upper) {
			s.starts.Remove(bin.lo+1, bin.hi)
		} else {
			bins = append(bins, bin)
		}
	}
	eachBatch(func(lo, hi int, cursors []W) { scatter(spare, order[lo:hi], binOf[lo:hi], cursors) })
	s.t.Spread(len(order), func(lo, hi int) { copy(order[lo:hi], spare[lo:hi]) })
	return bins
}

// splitters returns the greatest key of each bin, padded to a power of two. A
// frequent key gets a bin of its own, so every bin is smaller or deeper than g.
func (s *sorter[S, W]) splitters(order []W, depth int) (splitters []uint64) {
	count := min(max(len(order)/binSize, 8), maxBins)
	count = 1 << (bits.Len(uint(count)) - 1)
	sample, keys := make([]W, count*oversample), make([]uint64, count*oversample)
	for i := range sample {
		sample[i] = order[rand.IntN(len(order))]
	}
	s.keys(keys, sample, depth)
	slices.Sort(keys)
	for i := oversample; i < len(keys); i += oversample {
		if keys[i] == keys[i+1] && keys[i] > 0 {
			splitters = append(splitters, keys[i]-1)
		}
		splitters = append(splitters, keys[i])
	}
	slices.Sort(splitters)
	splitters = slices.Compact(splitters)
	return append(splitters, slices.Repeat([]uint64{math.MaxUint64}, 1<<bits.Len(uint(len(splitters)))-len(splitters))...)
}

// A tree holds splitters in the order of a binary heap, from index 1.
type tree [2 * maxBins]uint64

func newTree(a *arena.Arena, splitters []uint64) *tree {
	t := &arena.Take[tree](a, 1)[0]
	for node := 1; node < len(splitters); node++ {
		row := 1 << (bits.Len(uint(node)) - 1)
		t[node] = splitters[(2*(node-row)+1)*len(splitters)/(2*row)-1]
	}
	return t
}

// classify turns keys into bins. It walks the tree four keys at a time, without branches.
func (t *tree) classify(keys []uint64, bins int) {
	const size = uint64(len(t))
	for depth := bits.Len(uint(bins)) - 1; len(keys) >= 4; keys = keys[4:] {
		k, a, b, c, d := (*[4]uint64)(keys), uint64(1), uint64(1), uint64(1), uint64(1)
		for range depth {
			a = 2*a + word.Bit[uint64](t[a%size] < k[0])
			b = 2*b + word.Bit[uint64](t[b%size] < k[1])
			c = 2*c + word.Bit[uint64](t[c%size] < k[2])
			d = 2*d + word.Bit[uint64](t[d%size] < k[3])
		}
		k[0], k[1], k[2], k[3] = a-uint64(bins), b-uint64(bins), c-uint64(bins), d-uint64(bins)
	}
}

//go:noinline
func scatter[W word.Word](out, in []W, binOf []uint16, cursors []W) {
	for i, bin := range binOf[:len(in)] {
		at := cursors[bin]
		cursors[bin], out[at] = at+1, in[i]
	}
}
