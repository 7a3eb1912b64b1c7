package index

import (
	"cmp"
	"context"
	"iter"
	"math/bits"
	"unicode/utf8"

	"github.com/lyndex/lyndex/formats"
	"github.com/lyndex/lyndex/pipeline/internal/failure"
)

// RepeatOptions tune Repeats.
type RepeatOptions struct {
	// MinLength is the shortest substring that counts. It is required.
	MinLength int64
	// KeepFirst leaves out each substring's first occurrence.
	KeepFirst bool
}

// Repeats yields the merged ranges covered by a substring that occurs twice or
// more, each time within a record. In lines and JSON lines they shrink to whole
// characters. It needs the lcp array, and a quarter of a byte per symbol.
func (x *Index) Repeats(ctx context.Context, opts RepeatOptions) iter.Seq2[Span, error] {
	return results(func(yield func(Span) bool) error {
		if opts.MinLength < 1 {
			return failure.New(failure.ErrUsage, "repeats need a --min-length of at least 1")
		}
		starts, err := x.repeatStarts(ctx, opts)
		if err != nil {
			return err
		}
		w := x.walk()
		for w.next() {
			for start := starts.next(w.Offset, w.end); start < w.end; {
				end, at := start, start
				for ; at <= end && at < w.end; at = starts.next(at+1, w.end) {
					end = at + opts.MinLength
				}
				span := x.trim(Span{w.Name, start - w.Offset, end - w.Offset}, w.Offset)
				if err := context.Cause(ctx); err != nil || span.Start < span.End && !yield(span) {
					return err
				}
				start = at
			}
		}
		return w.err
	})
}

func (x *Index) trim(s Span, offset int64) Span {
	record := x.bytes(formats.TextFile)[offset:]
	for i := 1; i < utf8.UTFMax && x.kind.characters && s.Start < s.End; i++ {
		if !utf8.RuneStart(record[s.Start]) {
			s.Start++
		}
		if !utf8.RuneStart(record[s.End]) {
			s.End--
		}
	}
	return s
}

// repeatStarts marks where a repeated substring of exactly MinLength starts.
// Equal ones are neighbours in the suffix array.
func (x *Index) repeatStarts(ctx context.Context, opts RepeatOptions) (bitmap, error) {
	lcp, err := x.need(formats.LCPFile)
	sa, missing := x.need(formats.SAFile)
	if err := cmp.Or(err, missing); err != nil {
		return nil, err
	}
	n := x.manifest.N
	inside, starts := make(bitmap, n/64+1), make(bitmap, n/64+1)
	if err := x.eachRecord(func(r formats.Record) bool {
		inside.fill(r.Offset, r.Offset+r.Length-opts.MinLength+1)
		return true
	}); err != nil {
		return nil, err
	}
	first := int64(-1) // the earliest occurrence so far of the current substring
	for rank := range n {
		joins := lcp.at(rank) >= uint64(opts.MinLength)
		if !joins {
			first = -1
		}
		if !joins && (rank+1 == n || lcp.at(rank+1) < uint64(opts.MinLength)) {
			continue
		}
		position, err := x.suffix(sa, rank)
		switch err = cmp.Or(err, context.Cause(ctx)); {
		case err != nil:
			return nil, err
		case !inside.has(position):
		case first < 0:
			first = position
		default:
			starts.set(max(first, position))
			if first = min(first, position); !opts.KeepFirst {
				starts.set(first)
			}
		}
	}
	return starts, nil
}

type bitmap []uint64

func (b bitmap) has(i int64) bool { return b[i>>6]>>(i&63)&1 == 1 }
func (b bitmap) set(i int64)      { b[i>>6] |= 1 << (i & 63) }

func (b bitmap) fill(lo, hi int64) {
	for ; lo < hi; lo = (lo | 63) + 1 {
		b[lo>>6] |= (1<<min(hi-lo, 64) - 1) << (lo & 63)
	}
}

// next returns the first set bit in [i, limit), or limit.
func (b bitmap) next(i, limit int64) int64 {
	for ; i < limit; i = (i | 63) + 1 {
		if w := b[i>>6] >> (i & 63); w != 0 {
			return min(i+int64(bits.TrailingZeros64(w)), limit)
		}
	}
	return limit
}
