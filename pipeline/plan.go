package pipeline

import (
	"context"
	"fmt"
	"math"

	"github.com/dustin/go-humanize"
	"github.com/shirou/gopsutil/v3/mem"

	"github.com/lyndex/lyndex/engine"
	"github.com/lyndex/lyndex/formats"
	"github.com/lyndex/lyndex/mmapio"
	"github.com/lyndex/lyndex/pipeline/internal/failure"
)

// plan settles the width, the algorithm and the placement, now that n is known.
func (b *build) plan(ctx context.Context) (err error) {
	m := &b.manifest
	if m.Width, err = chooseWidth(m.N, b.opts.Width); err != nil {
		return err
	}
	if m.Algorithm = string(b.opts.Algorithm); b.opts.Algorithm == engine.Auto {
		m.Algorithm = string(engine.Fast)
	}

	memory, err := mem.VirtualMemoryWithContext(ctx)
	if err != nil {
		return err
	}
	limit := mmapio.ScatterLimit(b.folder.Staged(""), int64(memory.Available))
	placement, reason := choosePlacement(b.opts.Placement, 2*m.N*int64(m.Width), limit)
	m.Report.Plan = formats.Plan{Threads: b.opts.Threads, Placement: string(placement), PlacementReason: reason}
	return nil
}

func chooseWidth(n int64, asked int) (int, error) {
	switch {
	case n < 1<<32:
		return max(asked, 4), nil
	case asked == 4:
		return 0, failure.New(ErrUsage, "a text of %d bytes needs --width 8", n)
	}
	return 8, nil
}

// choosePlacement keeps scattered writes off the files once they pass limit.
func choosePlacement(asked Placement, scattered, limit int64) (Placement, string) {
	switch {
	case asked == PlaceShared && scattered > limit:
		return asked, fmt.Sprintf("as asked, though writeback may stall %s of scattered writes", size(scattered))
	case asked != PlaceAuto:
		return asked, "as asked"
	case limit == math.MaxInt64:
		return PlaceShared, "tmpfs is never written back"
	case scattered <= limit:
		return PlaceShared, fmt.Sprintf("%s of arrays stay under the %s that is safe from writeback", size(scattered), size(limit))
	}
	return PlacePrivate, fmt.Sprintf("%s of arrays exceed the %s that is safe from writeback", size(scattered), size(limit))
}

func size(bytes int64) string { return humanize.IBytes(uint64(max(bytes, 0))) }
