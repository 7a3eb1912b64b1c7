package pipeline

import (
	"context"
	"os"

	"github.com/lyndex/lyndex/engine"
	"github.com/lyndex/lyndex/formats"
	"github.com/lyndex/lyndex/mmapio"
	"github.com/lyndex/lyndex/pipeline/internal/disk"
	"github.com/lyndex/lyndex/pipeline/internal/outflow"
)

// compute runs the engine. When it returns, the arrays may still be flowing out.
func (b *build) compute(ctx context.Context) error {
	defer b.phases.stop()
	if b.manifest.Width == 4 {
		return computeArrays[uint32](ctx, b)
	}
	return computeArrays[uint64](ctx, b)
}

func computeArrays[W engine.Word](ctx context.Context, b *build) error {
	// Fast makes its scattered writes in scratch and streams into the files.
	// The others scatter in the arrays themselves.
	private, streams := b.manifest.Report.Plan.Placement == string(PlacePrivate), b.manifest.Algorithm == string(engine.Fast)
	arrays, flows := map[string][]W{}, map[string]*outflow.Flow{}
	// A hash takes one core, and the last array's cannot start before the sort
	// ends. The other's costs no time if it runs beside that one.
	computed := make(chan struct{})
	defer close(computed)
	for _, name := range b.manifest.Arrays {
		source, flow, err := b.createArray(ctx, name, private && !streams, computed)
		if err != nil {
			return err
		}
		arrays[name], flows[name] = mmapio.Words[W](source), flow
	}
	text, err := b.loadText(ctx, private && !streams)
	if err != nil {
		return err
	}
	width, sampled := b.manifest.Width, false
	scratch := new(mmapio.Region)
	if private && streams || len(arrays) == 1 {
		if scratch, err = b.keep(mmapio.Private(2 * b.manifest.N * int64(width))); err != nil {
			return err
		}
	}
	return engine.Build(ctx, text.Bytes(), arrays[formats.SAFile], arrays[formats.LAFile], engine.Options{
		Algorithm: engine.Algorithm(b.manifest.Algorithm),
		Threads:   b.opts.Threads,
		Scratch:   scratch.Bytes(),
		Progress: func(phase string, done float64) {
			if streams && phase != b.phases.current { // most phases of Fast leave the text alone
				b.monitor.Sample()
				text.Release(0, len(text.Bytes()))
			}
			b.phases.start(phase)
			b.opts.Progress(Progress{"compute", done})
		},
		Finished: func(name string, lo, hi int) {
			flow := flows[name]
			if !sampled || flow == nil { // memory falls from here on
				b.monitor.Sample()
				sampled = true
			}
			if flow != nil {
				flow.Finished(lo*width, hi*width)
			} else {
				scratch.Release(lo*width, hi*width)
			}
		},
	})
}

// createArray makes an array's file and starts its flow. The array is to be
// computed in source.
func (b *build) createArray(ctx context.Context, name string, private bool, gate <-chan struct{}) (source *mmapio.Region, flow *outflow.Flow, err error) {
	path := b.folder.Staged(name)
	size, _ := b.manifest.Size(name)
	var file *mmapio.Region
	if err := disk.Do("create", path, func() error { file, err = b.keep(mmapio.Create(path, size)); return err }); err != nil {
		return nil, nil, err
	}
	if source = file; private {
		if source, err = b.keep(mmapio.Private(size)); err != nil {
			return nil, nil, err
		}
	}
	flow = outflow.New(path, file, source)
	b.meanwhile(func() error {
		sum, err := flow.Run(ctx, gate)
		b.setSum(name, sum)
		return err
	})
	return source, flow, nil
}

// loadText maps the text. A private copy gets huge pages on any file system,
// and cannot be evicted halfway through the sort.
func (b *build) loadText(ctx context.Context, private bool) (*mmapio.Region, error) {
	f, err := os.Open(b.folder.Staged(formats.TextFile))
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }() // it was only read
	file, err := b.keep(mmapio.Open(f))
	if err != nil {
		return nil, err
	} else if int64(len(file.Bytes())) != b.manifest.N {
		return nil, mmapio.ErrFault
	} else if !private {
		return file, nil
	}
	text, err := b.keep(mmapio.Private(b.manifest.N))
	const step = 4 << 20
	for lo := 0; err == nil && lo < len(file.Bytes()); lo += step {
		hi := min(lo+step, len(file.Bytes()))
		copy(text.Bytes()[lo:hi], file.Bytes()[lo:hi])
		file.Release(lo, hi)
		err = context.Cause(ctx)
	}
	return text, err
}
