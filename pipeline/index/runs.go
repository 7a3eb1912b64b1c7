package index

import (
	"cmp"
	"context"
	"iter"
	"slices"

	"github.com/lyndex/lyndex/formats"
	"github.com/lyndex/lyndex/mmapio"
	"github.com/lyndex/lyndex/pipeline/internal/budget"
	"github.com/lyndex/lyndex/pipeline/internal/failure"
	"github.com/lyndex/lyndex/pipeline/internal/runs"
)

// A Run is a maximal repetition: a span at least twice as long as its smallest
// period, which cannot be extended within its record.
type Run struct {
	Span
	Period int64 `json:"period"`
}

// RunOptions filter Runs. A field that is 0 filters nothing.
type RunOptions struct {
	MinLength, MinPeriod, MaxPeriod int64
	// MinCopies is the least length over period.
	MinCopies float64
}

func (o RunOptions) admit(length, period int64) bool {
	return length >= max(2*period, o.MinLength) && period >= o.MinPeriod && (o.MaxPeriod == 0 || period <= o.MaxPeriod) &&
		(o.MinCopies == 0 || float64(length)/float64(period) >= o.MinCopies)
}

// Runs yields every run of each record, sorted by start and then by period. It
// computes a second Lyndon array, in a word and a byte of memory per symbol.
func (x *Index) Runs(ctx context.Context, opts RunOptions) iter.Seq2[Run, error] {
	return results(func(yield func(Run) bool) error {
		if _, err := x.need(formats.LAFile); err != nil {
			return err
		}
		if need, free := x.manifest.N*int64(1+x.manifest.Width), budget.Available(); need > free {
			return failure.New(failure.ErrMemory, "runs need %d MiB of memory, and may use %d; index the records in shards", need>>20, free>>20)
		}
		c := &clipper{walk: x.walk(), opts: opts, yield: yield}
		text, la := x.bytes(formats.TextFile), x.regions[formats.LAFile]
		var err error
		if x.manifest.Width == 4 {
			err = runs.Find(ctx, text, mmapio.Words[uint32](la), c.take)
		} else {
			err = runs.Find(ctx, text, mmapio.Words[uint64](la), c.take)
		}
		if err == runs.ErrArray {
			return x.damaged(formats.LAFile, "%v", err)
		}
		for err == nil && c.advance() && len(c.carried) > 0 {
			err = context.Cause(ctx)
		}
		return cmp.Or(err, c.err)
	})
}

// A clipper cuts the whole text's runs to the records. One that goes on past
// the current record is carried to the next, where it comes first.
type clipper struct {
	*walk
	opts    RunOptions
	yield   func(Run) bool
	carried []runs.Run
	opened  bool // the current record's carried runs are out
	stopped bool
}

func (c *clipper) take(batch []runs.Run) bool {
	for _, r := range batch {
		for r.Start > c.end {
			if !c.advance() {
				return false
			}
		}
		if r.Start > c.Offset {
			c.open()
			c.emit(r)
		}
		if r.Start <= c.Offset || r.End > c.end+1 {
			c.carried = append(c.carried, r)
		}
	}
	return !c.stopped
}

func (c *clipper) open() {
	if !c.opened {
		c.opened = true
		slices.SortFunc(c.carried, func(a, b runs.Run) int { return cmp.Compare(a.Period, b.Period) })
		for _, r := range c.carried {
			c.emit(r)
		}
	}
}

func (c *clipper) advance() bool {
	c.open()
	c.carried, c.opened = slices.DeleteFunc(c.carried, func(r runs.Run) bool { return r.End <= c.end+1 }), false
	return !c.stopped && c.next()
}

func (c *clipper) emit(r runs.Run) {
	if start, end := max(r.Start, c.Offset), min(r.End, c.end); c.opts.admit(end-start, r.Period) && !c.stopped {
		c.stopped = !c.yield(Run{Span{c.Name, start - c.Offset, end - c.Offset}, r.Period})
	}
}
