package pipeline

import (
	"context"
	"errors"
	"slices"

	"github.com/lyndex/lyndex/engine"
	"github.com/lyndex/lyndex/formats"
	"github.com/lyndex/lyndex/pipeline/internal/failure"
	"github.com/lyndex/lyndex/pipeline/internal/planner"
)

// compute follows the plan. When it returns, arrays may still be flowing out.
func (b *build) compute(ctx context.Context) error {
	defer b.phases.stop()
	if b.manifest.Width == 4 {
		return computeArrays[uint32](ctx, b)
	}
	return computeArrays[uint64](ctx, b)
}

func computeArrays[W engine.Word](ctx context.Context, b *build) error {
	missing, strategy := b.missing(), b.manifest.Report.Plan.Strategy
	if len(missing) == 0 {
		return nil
	} else if strategy == planner.InMemory {
		return computeMapped[W](ctx, b, missing, b.progress(0, 1))
	}

	sorted := 0.0
	if slices.Contains(missing, formats.SAFile) {
		if sorted = 0.92; len(missing) == 1 {
			sorted = 1
		}
		if err := sortWithinBudget[W](ctx, b, b.progress(0, sorted)); err != nil {
			return err
		}
	}
	if slices.Contains(missing, formats.LAFile) {
		return computeStreamed[W](ctx, b, formats.LAFile, b.progress(sorted, 1))
	}
	return nil
}

func sortWithinBudget[W engine.Word](ctx context.Context, b *build, progress func(string, float64)) error {
	if b.manifest.Report.Plan.Strategy == planner.OneAtATime {
		err := computeMapped[W](ctx, b, []string{formats.SAFile}, progress)
		if !errors.Is(err, engine.ErrScratch) {
			return err
		}
		const why = "the text has too many different substrings to be sorted in this memory"
		if b.opts.Algorithm != engine.Auto {
			return failure.New(ErrMemory, "--algorithm %s: %s; raise --memory, or leave the algorithm to lyndex", b.opts.Algorithm, why)
		}
		algorithm, plan, err := planner.Stream(b.job(), why)
		if err != nil {
			return err
		}
		b.manifest.Algorithm, b.manifest.Report.Plan = string(algorithm), plan
		if err := b.checkSpace(0); err != nil {
			return err
		}
	}
	return computeStreamed[W](ctx, b, formats.SAFile, progress)
}

// progress reports an engine's run as the stretch [from, to] of the stage.
func (b *build) progress(from, to float64) func(phase string, done float64) {
	return func(phase string, done float64) {
		b.phases.start(phase)
		b.opts.Progress(Progress{"compute", from + done*(to-from)})
	}
}
