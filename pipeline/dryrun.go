package pipeline

import (
	"bufio"
	"context"

	"github.com/lyndex/lyndex/engine"
	"github.com/lyndex/lyndex/formats"
)

// dryRun plans from a pass over the inputs that only counts.
func (b *build) dryRun(ctx context.Context) error {
	if err := checkReplaceable(b.index); err != nil {
		return err
	}
	var survey engine.Survey
	var table int64
	progress := b.ingestProgress()
	text := &textWriter{
		text: bufio.NewWriterSize(writerFunc(func(p []byte) (int, error) {
			survey.Add(p)
			b.seen.add(p)
			progress()
			return len(p), nil
		}), textBuffer),
		table: bufio.NewWriter(writerFunc(func(p []byte) (int, error) { table += int64(len(p)); return len(p), nil })),
	}
	b.stages = stopwatch{}
	b.stages.start("ingest")
	if err := b.readInputs(ctx, text); err != nil {
		return err
	}
	b.manifest.Sigma = b.seen.count()
	b.stages.start("plan")
	if err := b.choose(func() (*engine.Survey, error) { return &survey, nil }); err != nil {
		return err
	}
	space := b.space()
	space.Index += b.manifest.N + int64(len(formats.RecordsHeader)) + table
	return space.Check()
}
