package proof

import (
	"bytes"

	"github.com/lyndex/lyndex/formats"
	"github.com/lyndex/lyndex/mmapio"
)

// lyndon proves the paper's Lemma 1 for every position: its word ends at the
// next smaller suffix. The order of suffixes comes from the proven suffix array
// or, lacking that or the memory to invert it, from the text.
func (p *prover) lyndon() {
	size := p.n * int64(p.Manifest.Width)
	if p.Files[formats.SAFile] == nil || size > p.Memory {
		p.tiling(p.byWords())
		return
	}
	region, err := mmapio.Private(size)
	if p.err = err; err != nil {
		return
	}
	defer func() { _ = region.Close() }() // private memory
	if p.Manifest.Width == 4 {
		byRanks(p, mmapio.Words[uint32](region))
	} else {
		byRanks(p, mmapio.Words[uint64](region))
	}
}

// A precedes reports whether suffix i is smaller than suffix j, given that
// [i, j) is a Lyndon word and [j, end) is the longest one at j.
type precedes func(i, j, end int64) bool

// tiling goes from right to left, so all words after i are proven. Those that
// follow one another from i+1 must fill the word at i exactly. Each starts at
// the smallest suffix so far, which must be greater than i's, and the word
// after them at a smaller one. A word lies directly inside only one other, so
// there are fewer than 2n steps.
func (p *prover) tiling(smaller precedes) {
	la := p.pages(formats.LAFile)
	for i := p.n - 1; i >= 0 && p.ok(); i-- {
		length := la.word(i)
		j, end := i+1, i+length
		if length < 1 || end > p.n {
			p.flaw(formats.LAFile, "entry %d is %d, which is no length there", i, length)
		}
		for j <= end && j < p.n && p.ok() {
			next := j + la.word(j)
			if p.ok() && smaller(i, j, next) != (j < end) {
				p.flaw(formats.LAFile, "entry %d is %d, which is not the distance to the next smaller suffix", i, length)
			}
			if j < end && next > end {
				p.flaw(formats.LAFile, "entry %d is %d, which cuts the word at %d", i, length, j)
			}
			j = next
		}
	}
}

func byRanks[W uint32 | uint64](p *prover, ranks []W) {
	p.suffixes(func(rank int64, batch []int64) {
		for i, j := range batch {
			ranks[j] = W(rank) + W(i)
		}
	})
	p.tiling(func(i, j, _ int64) bool { return ranks[i] < ranks[j] })
}

// byWords compares the two Lyndon words, which stand in the order of their
// suffixes. That costs the shorter one: O(n log n) bytes in all.
func (p *prover) byWords() precedes {
	left, right := p.pages(formats.TextFile), p.pages(formats.TextFile)
	return func(i, j, end int64) bool {
		for shared, k := min(j-i, end-j), int64(0); k < shared; {
			a, b := left.from(i+k), right.from(j+k)
			if a[0] != b[0] {
				return a[0] < b[0]
			}
			step := min(shared-k, int64(len(a)), int64(len(b)))
			if order := bytes.Compare(a[:step], b[:step]); order != 0 {
				return order < 0
			}
			k += step
		}
		return j-i < end-j
	}
}
