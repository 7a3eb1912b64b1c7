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
		p.tiling((*prover).byWords)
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

// tiling checks each position on the premise that all words after it are right.
// Those that follow one another from i+1 must fill the word at i exactly. Each
// starts at the smallest suffix so far, which must be greater than i's, and the
// word after them at a smaller one. A word lies directly inside only one other,
// so there are fewer than 2n steps.
func (p *prover) tiling(order func(*prover) precedes) {
	const parts = 2 // as each has buffers of its own
	var checks []func(*prover)
	for part := range int64(parts) {
		checks = append(checks, func(p *prover) {
			const size = 32 << 10
			far, smaller := p.pages(formats.LAFile), order(p)
			near := p.cursor(formats.LAFile, p.n*part/parts, p.n*(part+1)/parts, size)
			for batch := near.batch(); len(batch) > 0; batch = near.batch() {
				p.tile(near.next-int64(len(batch)), batch, far, smaller)
			}
		})
	}
	if p.ok() {
		p.err = p.together(checks...)
	}
}

// tile checks the entries from lo on.
func (p *prover) tile(lo int64, entries []int64, far *pages, smaller precedes) {
	for k, length := range entries {
		i := lo + int64(k)
		for j, end := i+1, i+length; j <= end && j < p.n; {
			next := j
			if j-lo < int64(len(entries)) {
				next += entries[j-lo]
			} else {
				next += far.word(j)
			}
			if next <= j || next > p.n || j < end && next > end || smaller(i, j, next) != (j < end) {
				p.flaw(formats.LAFile, "entries %d and %d cannot both reach to the next smaller suffix", i, j)
				return
			}
			j = next
		}
		if length < 1 || length > p.n-i {
			p.flaw(formats.LAFile, "entry %d is %d, which is no length there", i, length)
			return
		}
	}
}

func byRanks[W uint32 | uint64](p *prover, ranks []W) {
	p.suffixes(func(rank int64, batch []int64) {
		for i, j := range batch {
			ranks[j] = W(rank) + W(i)
		}
	})
	p.tiling(func(*prover) precedes { return func(i, j, _ int64) bool { return ranks[i] < ranks[j] } })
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
