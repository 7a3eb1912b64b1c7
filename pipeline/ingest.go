package pipeline

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"io"
	"os"
	"sync/atomic"

	"github.com/lyndex/lyndex/formats"
	"github.com/lyndex/lyndex/pipeline/internal/failure"
)

// checkInputs finds a missing input before any work is done.
func checkInputs(paths []string) error {
	for _, path := range paths {
		if path == "-" {
			continue
		}
		if info, err := os.Stat(path); err != nil {
			return failure.New(ErrNoInput, "%s: %w", path, errors.Unwrap(err))
		} else if info.IsDir() {
			return failure.New(ErrNoInput, "%s is a folder: name the files in it", path)
		}
	}
	return nil
}

// ingest writes the text and the record table.
func (b *build) ingest(ctx context.Context) error {
	var read atomic.Int64
	total := totalSize(b.opts.Inputs)
	text, err := newTextWriter(b.folder, func() {
		if total > 0 {
			b.opts.Progress(Progress{"ingest", min(1, float64(read.Load())/float64(total))})
		}
	})
	if err != nil {
		return err
	}
	defer text.abandon()

	digest := sha256.New()
	for _, path := range b.opts.Inputs {
		digest.Reset()
		input, err := b.readInput(ctx, path, text, digest, &read)
		if err != nil {
			return err
		}
		b.manifest.Inputs = append(b.manifest.Inputs, input)
	}
	if err := text.finish(&b.manifest); err != nil {
		return err
	}
	if in := b.manifest.Inputs; len(in) == 1 && in[0].Format == formats.Raw && in[0].Compression == nil {
		digest.Write([]byte{0}) // the text is this input and the sentinel
		b.setSum(formats.TextFile, hex.EncodeToString(digest.Sum(nil)))
	}
	b.meanwhile(func() error { return b.sealFile(ctx, formats.TextFile) })
	b.meanwhile(func() error { return b.sealFile(ctx, formats.RecordsFile) })
	return nil
}

// totalSize returns -1 if some input is a stream.
func totalSize(paths []string) (total int64) {
	for _, path := range paths {
		info, err := os.Stat(path)
		if path == "-" || err != nil || !info.Mode().IsRegular() {
			return -1
		}
		total += info.Size()
	}
	return total
}

func (b *build) readInput(ctx context.Context, path string, text formats.Sink, digest hash.Hash, read *atomic.Int64) (formats.Input, error) {
	input, src := formats.Input{Path: path}, b.opts.Stdin
	if path != "-" {
		f, err := os.Open(path)
		if err != nil {
			return input, failure.New(ErrNoInput, "%s: %w", path, errors.Unwrap(err))
		}
		defer func() { _ = f.Close() }() // it was only read
		src = f
	}
	before := read.Load()
	found, err := formats.Read(ctx, io.TeeReader(src, io.MultiWriter(digest, counter{read})), path, text, b.opts.reading())
	if errors.Is(err, ErrMalformed) {
		return input, fmt.Errorf("%s: %w", path, err)
	} else if err != nil {
		return input, err
	}
	input.Detected, input.Size, input.SHA256 = found, read.Load()-before, hex.EncodeToString(digest.Sum(nil))
	return input, nil
}

type counter struct{ *atomic.Int64 }

func (c counter) Write(p []byte) (int, error) {
	c.Add(int64(len(p)))
	return len(p), nil
}
