package index

import (
	"context"
	"iter"
	"runtime"
	"sync"
)

// Count is Index.Count over all the indexes.
func (s *Set) Count(ctx context.Context, patterns [][]byte, opts SearchOptions) ([]int64, error) {
	var mu sync.Mutex
	totals := make([]int64, len(patterns))
	err := s.each(ctx, func(ctx context.Context, i int) error {
		counts, err := s.parts[i].Count(ctx, patterns, opts)
		mu.Lock()
		defer mu.Unlock()
		for k, count := range counts {
			totals[k] += count
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return totals, nil
}

// Locate is Index.Locate over all the indexes.
func (s *Set) Locate(ctx context.Context, patterns [][]byte, opts SearchOptions) iter.Seq2[Match, error] {
	return func(yield func(Match, error) bool) {
		seen := make([]int, len(patterns))
		for m, err := range chain(ctx, s, runtime.GOMAXPROCS(0), func(ctx context.Context, x *Index) iter.Seq2[Match, error] { return x.Locate(ctx, patterns, opts) }) {
			if err == nil && opts.Limit > 0 {
				if seen[m.Pattern]++; seen[m.Pattern] > opts.Limit {
					continue
				}
			}
			if !yield(m, err) {
				return
			}
		}
	}
}

// Extract is Index.Extract over all the indexes.
func (s *Set) Extract(region string) iter.Seq2[Excerpt, error] {
	return extract(s.parts, s.path, region)
}

// Factors is Index.Factors over all the indexes.
func (s *Set) Factors(ctx context.Context) iter.Seq2[Span, error] {
	return chain(ctx, s, runtime.GOMAXPROCS(0), func(ctx context.Context, x *Index) iter.Seq2[Span, error] { return x.Factors(ctx) })
}

// Runs is Index.Runs for one index after another, each on all threads.
func (s *Set) Runs(ctx context.Context, opts RunOptions) iter.Seq2[Run, error] {
	return chain(ctx, s, 1, func(ctx context.Context, x *Index) iter.Seq2[Run, error] { return x.Runs(ctx, opts) })
}

// Repeats is Index.Repeats for each index by itself.
func (s *Set) Repeats(ctx context.Context, opts RepeatOptions) iter.Seq2[Span, error] {
	return chain(ctx, s, runtime.GOMAXPROCS(0), func(ctx context.Context, x *Index) iter.Seq2[Span, error] { return x.Repeats(ctx, opts) })
}

// chain yields each index's results in turn, with the queries of so many under way.
func chain[T any](ctx context.Context, s *Set, together int, query func(context.Context, *Index) iter.Seq2[T, error]) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		ctx, stop := context.WithCancel(ctx)
		var started sync.WaitGroup
		defer started.Wait()
		defer stop()
		var ahead []iter.Seq2[T, error]
		for i := range s.parts {
			for next := i + len(ahead); next < min(i+together, len(s.parts)); next++ {
				results := query(ctx, s.parts[next])
				if next > 0 && together > 1 {
					results = early(ctx, &started, results)
				}
				ahead = append(ahead, results)
			}
			for result, err := range ahead[0] {
				if !yield(result, err) || err != nil {
					return
				}
			}
			ahead = ahead[1:]
		}
	}
}

// early starts a query at once, and buffers its first results.
func early[T any](ctx context.Context, started *sync.WaitGroup, results iter.Seq2[T, error]) iter.Seq2[T, error] {
	var failure error
	buffer := make(chan T, 1024)
	started.Go(func() {
		defer close(buffer)
		for result, err := range results {
			if failure = err; err != nil {
				return
			}
			select {
			case buffer <- result:
			case <-ctx.Done():
				failure = context.Cause(ctx)
				return
			}
		}
	})
	return func(yield func(T, error) bool) {
		for result := range buffer {
			if !yield(result, nil) {
				return
			}
		}
		if failure != nil {
			yield(*new(T), failure)
		}
	}
}
