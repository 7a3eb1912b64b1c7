package index

import (
	"cmp"
	"context"
	"iter"

	"github.com/lyndex/lyndex/formats"
)

// Factors yields each record's Lyndon factorization: the one way to write it as
// Lyndon words that never increase.
func (x *Index) Factors(ctx context.Context) iter.Seq2[Span, error] {
	return results(func(yield func(Span) bool) error {
		la, err := x.need(formats.LAFile)
		if err != nil {
			return err
		}
		w := x.walk()
		for w.next() {
			for at := int64(0); at < w.Length; {
				length, err := x.lyndon(la, w.Offset+at)
				if err := cmp.Or(err, context.Cause(ctx)); err != nil {
					return err
				}
				count := int64(1)
				if at+length > w.Length { // a word that starts with a zero byte may leave its record
					length, count = firstFactor(x.bytes(formats.TextFile)[w.Offset+at : w.end])
				}
				for ; count > 0; count, at = count-1, at+length {
					if !yield(Span{w.Name, at, at + length}) {
						return nil
					}
				}
			}
		}
		return w.err
	})
}

// firstFactor is a step of Duval's algorithm: s starts with count copies of its
// longest Lyndon prefix.
func firstFactor(s []byte) (length, count int64) {
	period, end := 1, 1
	for ; end < len(s) && s[end] >= s[end-period]; end++ {
		if s[end] > s[end-period] {
			period = end + 1
		}
	}
	return int64(period), int64(end / period)
}

// A Node is an inner node of the Lyndon tree, in positions of the whole text:
// the Lyndon word [Start, End), split before its longest proper Lyndon suffix.
// Each half is another node, or a single byte.
type Node struct{ Start, Split, End int64 }

// Tree yields the inner nodes of the Lyndon trees of the whole text's factors,
// children before their parents, in constant space.
func (x *Index) Tree(ctx context.Context) iter.Seq2[Node, error] {
	return results(func(yield func(Node) bool) error {
		la, err := x.need(formats.LAFile)
		for i := x.manifest.N - 1; i >= 0 && err == nil; i-- {
			var length, next int64
			length, err = x.lyndon(la, i)
			for j := i + 1; j < i+length && err == nil; j += next {
				if next, err = x.lyndon(la, j); err == nil && !yield(Node{i, j, j + next}) {
					return nil
				}
			}
			err = cmp.Or(err, context.Cause(ctx))
		}
		return err
	})
}

// Stats sum up the Lyndon array.
type Stats struct {
	// Avelyn is the paper's: the mean of all n entries.
	Avelyn float64 `json:"avelyn"`
	// Longest is the greatest entry, first found at position LongestAt of the text.
	Longest   int64 `json:"longest"`
	LongestAt int64 `json:"longest_at"`
	// Factors is how many spans Index.Factors yields.
	Factors int64 `json:"factors"`
}

// Stats reads the whole Lyndon array.
func (x *Index) Stats(ctx context.Context) (s Stats, err error) {
	for _, err := range x.Factors(ctx) {
		if s.Factors++; err != nil {
			return s, err
		}
	}
	la, n := x.array(formats.LAFile), x.manifest.N
	err = guard(func() error {
		for lo := int64(0); lo < n && ctx.Err() == nil; lo += 1 << 16 {
			var sum uint64 // of a stretch short enough not to overflow
			for i := lo; i < min(lo+1<<16, n); i++ {
				length := la.at(i)
				if sum += length; length > uint64(s.Longest) {
					s.Longest, s.LongestAt = int64(length), i
				}
			}
			s.Avelyn += float64(sum)
		}
		return context.Cause(ctx)
	})
	s.Avelyn /= float64(n)
	return s, err
}
