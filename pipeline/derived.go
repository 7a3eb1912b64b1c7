package pipeline

import (
	"cmp"
	"context"
	"runtime/debug"

	"github.com/lyndex/lyndex/engine"
	"github.com/lyndex/lyndex/formats"
	"github.com/lyndex/lyndex/pipeline/internal/scratch"
)

func isDerived(array string) bool { return array == formats.LCPFile || array == formats.BWTFile }

// computeDerived computes lcp or bwt from the finished suffix array.
func computeDerived[W engine.Word](ctx context.Context, b *build, name string, progress func(string, float64)) error {
	// The earlier arrays must be on disk and out of memory.
	b.background.Wait()
	if err := cmp.Or(context.Cause(ctx), b.unmap()); err != nil {
		return err
	}
	debug.FreeOSMemory()
	text, err := b.loadText(ctx, false)
	if err != nil {
		return err
	}
	sa, err := scratch.OpenFile(b.folder.Staged(formats.SAFile), 0, &b.manifest.Report.Traffic)
	if err != nil {
		return err
	}
	defer func() { _ = sa.Close() }() // it was only read
	derive := engine.LCP[W]
	if name == formats.BWTFile {
		derive = engine.BWT[W]
	}
	return b.writeArray(ctx, name, func(out engine.File) error {
		return derive(ctx, text.Bytes(), sa, out, engine.Options{Threads: b.opts.Threads, Progress: progress})
	})
}
