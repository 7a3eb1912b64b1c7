package pipeline

import (
	"cmp"
	"context"
	"os"

	"github.com/lyndex/lyndex/engine"
	"github.com/lyndex/lyndex/formats"
	"github.com/lyndex/lyndex/mmapio"
	"github.com/lyndex/lyndex/pipeline/internal/disk"
	"github.com/lyndex/lyndex/pipeline/internal/planner"
	"github.com/lyndex/lyndex/pipeline/internal/scratch"
)

// computeStreamed computes one array with the external engine. It maps no file,
// so that resident memory is the working space and nothing else.
func computeStreamed[W engine.Word](ctx context.Context, b *build, name string, progress func(string, float64)) error {
	m, path := &b.manifest, b.folder.Staged(name)
	memory, err := mmapio.Private(planner.WorkingSpace(m.N, b.opts.Memory, b.opts.Threads))
	if err != nil {
		return err
	}
	defer func() { _ = memory.Close() }() // private memory
	storage, err := scratch.Open(ctx, b.scratch, b.ledger, &m.Report.Traffic)
	if err != nil {
		return err
	}
	defer storage.Close()
	text, err := scratch.OpenFile(b.folder.Staged(formats.TextFile), 0, &m.Report.Traffic)
	if err != nil {
		return err
	}
	defer func() { _ = text.Close() }() // it was only read

	var written formats.Traffic // the index's own files are counted at the end
	out, err := scratch.OpenFile(path, os.O_CREATE|os.O_TRUNC, &written)
	if err != nil {
		return err
	}
	out.Trickle = &disk.Trickle{Path: path}
	arrays := map[string]engine.File{name: out}
	err = engine.BuildExternal[W](ctx, text, m.N, arrays[formats.SAFile], arrays[formats.LAFile], engine.ExternalOptions{
		Memory: memory.Bytes(), Storage: storage, Threads: b.opts.Threads, Progress: progress,
	})
	b.monitor.Sample()
	if err := cmp.Or(err, out.Close()); err != nil {
		return err
	}
	m.Report.Traffic.Read += written.Read
	b.meanwhile(func() error {
		sum, err := disk.Sum(ctx, path)
		if err := cmp.Or(err, disk.SyncFile(path)); err != nil {
			return err
		}
		return b.finished(name, sum)
	})
	return nil
}
