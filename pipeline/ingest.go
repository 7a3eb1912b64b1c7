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
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"

	"github.com/lyndex/lyndex/formats"
	"github.com/lyndex/lyndex/mmapio"
	"github.com/lyndex/lyndex/pipeline/internal/disk"
	"github.com/lyndex/lyndex/pipeline/internal/failure"
	"github.com/lyndex/lyndex/pipeline/internal/planner"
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
	textSync, tableSync := &disk.Trickle{Path: textPath}, &disk.Trickle{Path: tablePath}
	defer b.meanwhile(func() error { return cmp.Or(textSync.Wait(), tableSync.Wait()) })
	w := &textWriter{text: buffered(text, textSync, b.ingestProgress()), table: buffered(table, tableSync, func() {})}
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
	if w.records > 1<<16 || slices.ContainsFunc(in, func(in formats.Input) bool { return in.Compression != nil || in.Members != nil }) {
		debug.FreeOSMemory() // the decoders' windows and the names, which the plan does not count
	}
	return nil
}

func (b *build) ingestProgress() func() {
	total := totalSize(b.files)
	return func() {
		if total > 0 {
			b.opts.Progress(Progress{"ingest", min(1, float64(b.read.Load())/float64(total))})
		}
	}
}

// readInputs fills in the manifest, and returns the digest of the last input.
func (b *build) readInputs(ctx context.Context, text *textWriter) (hash.Hash, error) {
	digest := sha256.New()
	text.names = newNameSet(b.opts.spare())
	b.setLimits(text)
	for _, path := range b.files {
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
	b.warnOfText(text)
	text.names = nil
	return digest, err
}

// setLimits stops a decompression bomb before it fills the disk.
func (b *build) setLimits(text *textWriter) {
	dir, arrays := filepath.Dir(b.index), int64(len(b.opts.Arrays))
	free, total := planner.Free(dir)
	if total == 0 {
		free = math.MaxInt64
	}
	if b.ledger != nil { // checkpoints either serve this text or will be removed
		for _, path := range b.ledger.Paths() {
			if info, err := os.Stat(path); err == nil && total > 0 {
				free += info.Size()
			}
		}
	}
	text.limit, text.tableLimit = free/(1+8*arrays), free
	if b.opts.Width != 8 {
		text.limit = max(text.limit, min(free/(1+4*arrays), 1<<32))
	}
	fits := text.limit
	text.limit = min(fits, cmp.Or(b.opts.MaxSize, fits))
	text.tooLong = func() error {
		if text.n > text.limit && text.limit < fits {
			return failure.New(ErrMalformed, "the text is longer than %s; raise --max-size if that is expected", planner.Size(text.limit))
		}
		return failure.New(ErrOutput, "the index needs more than the %s free in %s, which is enough for %s of text; make room, or choose another -o",
			planner.Size(free), dir, planner.Size(fits))
	}
}

func (b *build) warnOfText(text *textWriter) {
	if text.n == max(text.records, 1) {
		b.warn("the input is empty: the index holds no text")
	}
	if names := text.names; names.repeats > 0 {
		b.warn(fmt.Sprintf("duplicate record names are kept: %.200q is the first of at least %d", names.first, names.repeats))
	}
	kinds := b.manifest.Formats()
	if slices.Contains(kinds, formats.Raw) && (slices.Contains(kinds, formats.FASTA) || slices.Contains(kinds, formats.FASTQ)) {
		b.warn("sequences are indexed together with files that were read as raw bytes")
	}
}

// A seekable input lets a zip archive be read in place.
type seekable struct {
	io.Reader
	io.ReaderAt
	size int64
}

func (s seekable) Size() int64 { return s.size }

func (b *build) readInput(ctx context.Context, path string, text formats.Sink, digest hash.Hash) (input formats.Input, err error) {
	input.Path = path
	src, start := b.opts.Stdin, b.read.Load()
	var file *os.File
	var before fs.FileInfo
	if path != "-" {
		if file, err = openInput(ctx, path); err != nil {
			return input, err
		}
		defer func() { _ = file.Close() }() // it was only read
		if before, err = file.Stat(); err != nil {
			return input, err
		}
		src = file
	}
	src = io.TeeReader(src, writerFunc(func(p []byte) (int, error) {
		b.read.Add(int64(len(p)))
		return digest.Write(p)
	}))
	regular := before != nil && before.Mode().IsRegular()
	if regular {
		src, input.Modified = seekable{src, file, before.Size()}, before.ModTime().UTC()
	}
	opts := b.opts.reading()
	opts.Qualify, opts.Warn = len(b.files) > 1, b.warn
	input.Detected, err = formats.Read(ctx, src, path, text, opts)

	// A change explains any damage that was found, so it is looked for first.
	if regular && ctx.Err() == nil {
		if after, statErr := file.Stat(); statErr == nil && (after.Size() != before.Size() || !after.ModTime().Equal(before.ModTime())) {
			return input, failure.New(ErrIO, "%s changed while it was read; run again once it is complete", path)
		}
	}
	if err == nil {
		input.Size, input.SHA256 = b.read.Load()-start, hex.EncodeToString(digest.Sum(nil))
	}
	return input, err
}
