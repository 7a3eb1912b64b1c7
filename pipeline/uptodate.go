package pipeline

import (
	"context"
	"slices"

	"github.com/lyndex/lyndex/engine"
	"github.com/lyndex/lyndex/pipeline/index"
	"github.com/lyndex/lyndex/pipeline/internal/planner"
	"github.com/lyndex/lyndex/pipeline/internal/source"
)

// IsUpToDate reports whether Build would find nothing to do. It takes no lock.
func IsUpToDate(ctx context.Context, opts Options) bool {
	b := &build{opts: opts}
	return b.prepare() == nil && b.upToDate(ctx)
}

// upToDate reports whether the index is whole and is what this build would
// make. If so, the manifest describes it. Threads, memory and placement do not
// count, and the algorithm only if one is named.
func (b *build) upToDate(ctx context.Context) bool {
	if b.opts.Force {
		return false
	}
	b.stages.start("check")
	x, err := index.Open(b.index)
	if err != nil {
		return false
	}
	old := x.Manifest()
	_ = x.Close() // it was only read
	width, _ := planner.Width(old.N, b.opts.Width)
	if old.Options != b.manifest.Options || old.Width != width || !slices.Equal(old.Arrays, b.opts.Arrays) ||
		b.opts.Algorithm != engine.Auto && old.Algorithm != string(b.opts.Algorithm) ||
		b.opts.MaxSize > 0 && old.N > b.opts.MaxSize+1 || !source.Unchanged(ctx, b.files, old.Inputs) {
		return false
	}
	old.Report = b.manifest.Report
	b.manifest = old
	return true
}
