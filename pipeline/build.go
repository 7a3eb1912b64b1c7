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
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"path/filepath"
	"sync"
	"time"

	"github.com/lyndex/lyndex/formats"
	"github.com/lyndex/lyndex/mmapio"
	"github.com/lyndex/lyndex/pipeline/internal/budget"
	"github.com/lyndex/lyndex/pipeline/internal/checkpoint"
	"github.com/lyndex/lyndex/pipeline/internal/disk"
	"github.com/lyndex/lyndex/pipeline/internal/failure"
	"github.com/lyndex/lyndex/pipeline/internal/monitor"
	"github.com/lyndex/lyndex/pipeline/internal/planner"
	"github.com/lyndex/lyndex/pipeline/internal/source"
	"github.com/lyndex/lyndex/pipeline/internal/work"
)

// build is the state that the stages hand on.
type build struct {
	opts      Options
	files     []string // the inputs, with folders walked
	index     string   // Output, absolute and with links followed
	available int64    // the default budget
	folder    *work.Folder
	scratch   string // a folder
	ledger    *checkpoint.Ledger
	reader    source.Reader
	manifest  formats.Manifest
	seen      symbols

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
//
// The report is never nil: with an error, it tells how far the build got.
func Build(ctx context.Context, opts Options) (*Report, error) {
	b := &build{opts: opts, sums: formats.Sums{}, monitor: monitor.Start()}
	defer b.monitor.Stop()
	b.manifest.Report.Started = time.Now()
	status, err := b.attempt(ctx)
	if err != nil {
		return b.report(Failed), failure.Classify(err)
	}
	return b.report(status), nil
}

func (b *build) attempt(ctx context.Context) (status Status, err error) {
	if err := b.prepare(); err != nil {
		return "", err
	}
	// With no trace of another run, this needs no lock and no right to write.
	if (b.opts.DryRun || !work.Exists(b.index)) && b.upToDate(ctx) {
		return UpToDate, nil
	} else if b.opts.DryRun {
		return Planned, b.dryRun(ctx)
	}
	if b.folder, err = work.Acquire(ctx, b.index, b.opts.Wait); err != nil {
		return "", err
	}
	defer func() {
		b.folder.Release(err != nil && ctx.Err() != nil && (b.ledger == nil || len(b.ledger.Paths()) > 0))
	}()
	if b.upToDate(ctx) { // its builder may have died before this last step
		return UpToDate, disk.SyncDir(filepath.Dir(b.index))
	}
	return Built, b.run(ctx)
}

// prepare checks all that can be checked without writing.
func (b *build) prepare() (err error) {
	if binary.NativeEndian.Uint16([]byte{1, 0}) != 1 {
		return errors.New("indexes are little-endian, and this processor is not")
	}
	if b.opts, err = b.opts.resolve(); err != nil {
		return err
	}
	m := &b.manifest
	m.FormatVersion, m.Arrays, m.Options, m.Inputs = formats.FormatVersion, b.opts.Arrays, b.opts.settings(), []formats.Input{}
	if b.files = source.Walk(b.opts.Inputs, b.warn, func(_ string, unread error) { err = cmp.Or(err, unread) }); err != nil {
		return err
	}
	b.available = budget.Available()
	b.opts.Memory = cmp.Or(b.opts.Memory, b.available)
	if need := budget.Overhead(b.opts.Threads); b.opts.Memory < need {
		return failure.New(ErrMemory, "any build needs %s of memory, and this one may use %s; raise --memory", planner.Size(need), planner.Size(b.opts.Memory))
	}
	b.index, err = destination(b.opts)
	return err
}

func (b *build) run(ctx context.Context) error {
	ctx, b.cancel = context.WithCancelCause(ctx)
	defer func() {
		b.cancel(nil)
		b.background.Wait()
		_ = b.unmap() // seal has done it, unless the build failed
	}()
	if err := cmp.Or(context.Cause(ctx), checkReplaceable(b.index)); err != nil {
		return err
	}
	if err := b.openWork(); err != nil {
		return err
	}
	b.stages = stopwatch{} // finding the index stale is no stage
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

// warn keeps the first warnings, so that their number cannot fill memory.
func (b *build) warn(message string) {
	const most = 20
	switch warnings := &b.manifest.Report.Warnings; {
	case len(*warnings) < most:
		*warnings = append(*warnings, message)
	case len(*warnings) == most:
		*warnings = append(*warnings, "further warnings are left out")
	}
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
