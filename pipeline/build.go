// Package pipeline builds an index: a folder with a text, its suffix array and
// its Lyndon array, checksummed. Package index reads one.
//
// Build runs five stages, each in the file of its name:
//
//	ingest   decompress and parse the inputs into the text, with its sentinel
//	plan     choose the word size, the algorithm and where it works
//	compute  run the algorithm; finished blocks flow to disk meanwhile
//	seal     wait for the flushes and hashes; write the manifest and checksums
//	publish  rename the finished folder into place
package pipeline

import (
	"context"
	"encoding/binary"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/lyndex/lyndex/formats"
	"github.com/lyndex/lyndex/mmapio"
	"github.com/lyndex/lyndex/pipeline/internal/budget"
	"github.com/lyndex/lyndex/pipeline/internal/checkpoint"
	"github.com/lyndex/lyndex/pipeline/internal/failure"
	"github.com/lyndex/lyndex/pipeline/internal/monitor"
	"github.com/lyndex/lyndex/pipeline/internal/planner"
	"github.com/lyndex/lyndex/pipeline/internal/work"
)

// build is the state that the stages hand on.
type build struct {
	opts      Options
	index     string // Output, absolute and with links followed
	available int64  // the default budget
	folder    *work.Folder
	scratch   string // a folder
	ledger    *checkpoint.Ledger
	read      atomic.Int64 // bytes of input
	manifest  formats.Manifest

	stages, phases stopwatch
	monitor        *monitor.Monitor

	// Flushing and hashing go on in the background. A failure there cancels
	// the build, and regions stay mapped until all of it has ended.
	background sync.WaitGroup
	cancel     context.CancelCauseFunc
	regions    []*mmapio.Region

	mu   sync.Mutex
	sums formats.Sums
}

// Build makes the index that opts describe. The index appears whole or not at
// all, and an earlier one stays in place until then. A build that is cancelled
// or killed leaves checkpoints, from which the next one for that index resumes.
func Build(ctx context.Context, opts Options) (*Report, error) {
	b, err := newBuild(opts)
	if err != nil {
		return nil, err
	}
	defer b.monitor.Stop()
	if b.opts.DryRun {
		if err := b.dryRun(ctx); err != nil {
			return nil, failure.Classify(err)
		}
		return b.report(Planned), nil
	}
	if b.folder, err = work.Acquire(ctx, b.index, 0); err != nil {
		return nil, failure.Classify(err)
	}
	err = b.run(ctx)
	b.folder.Release(err != nil && ctx.Err() != nil && b.ledger != nil && len(b.ledger.Paths()) > 0)
	if err != nil {
		return nil, failure.Classify(err)
	}
	return b.report(Built), nil
}

func newBuild(opts Options) (*build, error) {
	if binary.NativeEndian.Uint16([]byte{1, 0}) != 1 {
		return nil, errors.New("indexes are little-endian, and this processor is not")
	}
	opts, err := opts.resolve()
	if err != nil {
		return nil, err
	}
	if err := checkInputs(opts.Inputs); err != nil {
		return nil, err
	}
	b := &build{opts: opts, sums: formats.Sums{}}
	b.available = budget.Available()
	if b.opts.Memory == 0 {
		b.opts.Memory = b.available
	}
	if need := budget.Overhead(opts.Threads); b.opts.Memory < need {
		return nil, failure.New(ErrMemory, "any build needs %s of memory, and this one may use %s; raise --memory", planner.Size(need), planner.Size(b.opts.Memory))
	}
	if b.index, err = destination(opts); err != nil {
		return nil, err
	}
	b.manifest = formats.Manifest{
		FormatVersion: formats.FormatVersion,
		Arrays:        opts.Arrays,
		Options:       opts.settings(),
		Report:        formats.Run{Started: time.Now()},
	}
	b.monitor = monitor.Start()
	return b, nil
}

func (b *build) run(ctx context.Context) error {
	ctx, b.cancel = context.WithCancelCause(ctx)
	defer func() {
		b.cancel(nil)
		b.background.Wait()
		_ = b.unmap() // seal has done it, unless the build failed
	}()
	if err := checkReplaceable(b.index); err != nil {
		return err
	}
	if err := b.openWork(); err != nil {
		return err
	}
	for _, stage := range []struct {
		name string
		run  func(context.Context) error
	}{
		{"ingest", b.ingest},
		{"plan", b.plan},
		{"compute", b.compute},
		{"seal", b.seal},
		{"publish", b.publish},
	} {
		if err := context.Cause(ctx); err != nil {
			return err
		}
		b.stages.start(stage.name)
		b.opts.Progress(Progress{stage.name, -1})
		if err := mmapio.Guard(func() error { return stage.run(ctx) }); err != nil {
			return err
		}
	}
	return nil
}

// meanwhile runs job in the background. Its failure fails the build.
func (b *build) meanwhile(job func() error) {
	b.background.Go(func() {
		if err := job(); err != nil {
			b.cancel(err)
		}
	})
}

// keep holds a new region until unmap.
func (b *build) keep(region *mmapio.Region, err error) (*mmapio.Region, error) {
	if err == nil {
		b.regions = append(b.regions, region)
	}
	return region, err
}

func (b *build) unmap() (err error) {
	for _, region := range b.regions {
		err = errors.Join(err, region.Close())
	}
	b.regions = nil
	return err
}
