// Package formats knows the bytes on disk: compressed inputs and their records,
// and an index's manifest, record table and checksums.
package formats

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/lyndex/lyndex/formats/internal/ahead"
	"github.com/lyndex/lyndex/formats/internal/bad"
	"github.com/lyndex/lyndex/formats/internal/codec"
	"github.com/lyndex/lyndex/formats/internal/records"
)

// ErrMalformed matches every error that is the fault of an input's or an
// index's content.
var ErrMalformed = bad.Err

// ErrWindow matches the error for a stream that takes more memory to decompress
// than ReadOptions allow.
var ErrWindow = codec.ErrWindow

// A Format is a way to split an input into records.
type Format string

// The formats, as docs/inputs.md describes them.
const (
	Auto  Format = "auto"
	Raw   Format = "raw"
	FASTA Format = "fasta"
)

// ReadOptions tune Read. The zero value is ready to use.
type ReadOptions struct {
	// Format defaults to Auto.
	Format Format
	// KeepCase leaves residues as they are instead of upper-casing them.
	KeepCase bool
	// Memory bounds the decoders' windows, in bytes. The default suits any stream.
	Memory int64
}

// Validate reports options that Read would refuse.
func (o ReadOptions) Validate() error {
	if !slices.Contains([]Format{"", Auto, Raw, FASTA}, o.Format) {
		return fmt.Errorf("unknown format %q: choose auto, raw or fasta", o.Format)
	}
	return nil
}

// A Sink receives each record's bytes, then its name. It must retain neither.
type Sink interface {
	io.Writer
	EndRecord(name []byte) error
}

// Detected says how an input was read.
type Detected struct {
	Format      Format   `json:"format"`
	Compression []string `json:"compression,omitempty"`
}

// Read decodes src and passes its records to sink, in constant memory. name
// guides the choice of format and names a raw record.
//
// Reading, decoding and parsing overlap. If Read fails or ctx is cancelled, one
// call to src.Read may still be under way when it returns.
func Read(ctx context.Context, src io.Reader, name string, sink Sink, opts ReadOptions) (Detected, error) {
	found := Detected{Format: opts.Format}
	if err := opts.Validate(); err != nil {
		return found, err
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()

	in, stem := ahead.New(ctx, io.NopCloser(src)), strings.ToLower(name)
	head, _ := in.Peek() // an error comes again below
	if c := codec.Detect(head); c != nil {
		found.Compression = []string{c.Name}
		if slices.Contains(c.Suffixes, path.Ext(stem)) {
			stem = strings.TrimSuffix(stem, path.Ext(stem))
		}
		in = ahead.New(ctx, c.Decode(in, cmp.Or(opts.Memory, 1<<40)))
		head, _ = in.Peek()
	}
	if found.Format == "" || found.Format == Auto {
		found.Format = guess(path.Ext(stem), head)
	}
	if found.Format == FASTA {
		return found, records.FASTA(in, sink, opts.KeepCase)
	}
	if _, err := in.WriteTo(sink); err != nil {
		return found, err
	}
	return found, sink.EndRecord([]byte(name))
}

func guess(extension string, head []byte) Format {
	switch extension {
	case ".fa", ".fasta", ".fna", ".faa", ".ffn", ".frn", ".fas":
		return FASTA
	case ".txt":
		return Raw
	}
	if bytes.HasPrefix(head, []byte(">")) {
		return FASTA
	}
	return Raw
}
