package pipeline

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"io"
	"os"
	"runtime/debug"
	"slices"

	"github.com/lyndex/lyndex/formats"
	"github.com/lyndex/lyndex/mmapio"
	"github.com/lyndex/lyndex/pipeline/internal/failure"
)

// ingest writes the text and the record table, unless a checkpoint has them.
func (b *build) ingest(ctx context.Context) error {
	if resumed, err := b.resumeText(ctx); resumed || err != nil {
		return err
	}
	textPath, tablePath := b.folder.Staged(formats.TextFile), b.folder.Staged(formats.RecordsFile)
	text, err := mmapio.NewAppender(textPath)
	if err != nil {
		return err
	}
	table, err := os.Create(tablePath)
	if err != nil {
		return cmp.Or(err, text.Close())
	}
	w := &textWriter{text: buffered(textPath, text, b.ingestProgress()), table: buffered(tablePath, table, func() {})}
	_, _ = w.table.WriteString(formats.RecordsHeader) // only buffered
	last, err := b.readInputs(ctx, w)
	if err := cmp.Or(err, text.Close(), table.Close()); err != nil {
		return err
	}
	b.manifest.Report.Traffic.Read += b.read.Load()

	in := b.manifest.Inputs
	if len(in) == 1 && in[0].Format == formats.Raw && in[0].Compression == nil {
		last.Write([]byte{0}) // the text is this input and the sentinel
		b.setSum(formats.TextFile, hex.EncodeToString(last.Sum(nil)))
	}
	if slices.ContainsFunc(in, func(in formats.Input) bool { return in.Compression != nil }) {
		debug.FreeOSMemory() // the decoders' windows, which the plan does not count
	}
	return nil
}

func (b *build) ingestProgress() func() {
	total := totalSize(b.opts.Inputs)
	return func() {
		if total > 0 {
			b.opts.Progress(Progress{"ingest", min(1, float64(b.read.Load())/float64(total))})
		}
	}
}

// readInputs fills in the manifest, and returns the digest of the last input.
func (b *build) readInputs(ctx context.Context, text *textWriter) (hash.Hash, error) {
	digest := sha256.New()
	for _, path := range b.opts.Inputs {
		digest.Reset()
		input, err := b.readInput(ctx, path, text, digest)
		if errors.Is(err, ErrMalformed) {
			return nil, fmt.Errorf("%s: %w", path, err)
		} else if errors.Is(err, formats.ErrWindow) {
			return nil, failure.New(ErrMemory, "%s: %w; raise --memory, or pipe it in decompressed", path, err)
		} else if err != nil {
			return nil, err
		}
		b.manifest.Inputs = append(b.manifest.Inputs, input)
	}
	err := text.finish()
	b.manifest.N, b.manifest.Records = text.n, text.records
	return digest, err
}

func (b *build) readInput(ctx context.Context, path string, text formats.Sink, digest hash.Hash) (input formats.Input, err error) {
	input.Path = path
	src := b.opts.Stdin
	if path != "-" {
		f, err := os.Open(path)
		if err != nil {
			return input, failure.New(ErrNoInput, "%s: %w", path, errors.Unwrap(err))
		}
		defer func() { _ = f.Close() }() // it was only read
		if info, err := f.Stat(); err == nil && info.Mode().IsRegular() {
			input.Modified = info.ModTime().UTC()
		}
		src = f
	}
	before := b.read.Load()
	src = io.TeeReader(src, writerFunc(func(p []byte) (int, error) {
		b.read.Add(int64(len(p)))
		return digest.Write(p)
	}))
	if input.Detected, err = formats.Read(ctx, src, path, text, b.opts.reading()); err != nil {
		return input, err
	}
	input.Size, input.SHA256 = b.read.Load()-before, hex.EncodeToString(digest.Sum(nil))
	return input, nil
}
