// Package codec recognises compressed streams by their content and decodes them.
package codec

import (
	"bufio"
	"bytes"
	"errors"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/lyndex/lyndex/formats/internal/bad"
)

// ErrWindow is the error for a stream that needs more memory than it is given.
var ErrWindow = errors.New("decompressing it needs more memory than the build may use")

// A Codec is a compression format.
type Codec struct {
	Name     string
	Suffixes []string
	matches  func(head []byte) bool
	open     func(src *bufio.Reader, memory int64) (io.ReadCloser, error)
}

// All lists the codecs.
var All = []Codec{
	{"gzip", []string{".gz"}, prefix("\x1f\x8b"), func(src *bufio.Reader, _ int64) (io.ReadCloser, error) { return gzip.NewReader(src) }},
	{"zstd", []string{".zst"}, isZstd, openZstd},
}

func prefix(magic string) func([]byte) bool {
	return func(head []byte) bool { return bytes.HasPrefix(head, []byte(magic)) }
}

// isZstd also accepts a skippable frame, with which pzstd starts.
func isZstd(head []byte) bool {
	return prefix("\x28\xb5\x2f\xfd")(head) || len(head) >= 4 && head[0]>>4 == 5 && string(head[1:4]) == "\x2a\x4d\x18"
}

func openZstd(src *bufio.Reader, memory int64) (io.ReadCloser, error) {
	d, err := zstd.NewReader(src, zstd.WithDecoderMaxWindow(uint64(min(max(memory, 1<<20), 1<<31))), zstd.WithDecoderConcurrency(1))
	if err != nil {
		return nil, err
	}
	return d.IOReadCloser(), nil
}

// Detect returns the codec of the stream that starts with head, or nil.
func Detect(head []byte) *Codec {
	for i := range All {
		if All[i].matches(head) {
			return &All[i]
		}
	}
	return nil
}

// Decode returns the decoded stream. Errors of src come through as they are;
// all others match bad.Err.
func (c *Codec) Decode(src io.Reader, memory int64) io.ReadCloser {
	return &decoder{codec: c, memory: memory, src: source{Reader: src}}
}

// source remembers how the compressed stream ended, which decoders blur.
type source struct {
	io.Reader
	offset int64
	err    error
}

func (s *source) Read(p []byte) (n int, err error) {
	n, s.err = s.Reader.Read(p)
	s.offset += int64(n)
	return n, s.err
}

type decoder struct {
	codec  *Codec
	memory int64
	src    source
	buffer *bufio.Reader
	stream io.ReadCloser
}

func (d *decoder) Read(p []byte) (int, error) {
	if d.stream == nil {
		d.buffer = bufio.NewReaderSize(&d.src, 128<<10)
		stream, err := d.codec.open(d.buffer, d.memory)
		if err != nil {
			return 0, d.explain(err)
		}
		d.stream = stream
	}
	n, err := d.stream.Read(p)
	if err == nil || err == io.EOF && d.src.err == io.EOF {
		return n, err
	}
	return n, d.explain(err)
}

func (d *decoder) explain(err error) error {
	offset := d.src.offset - int64(d.buffer.Buffered())
	switch {
	case d.src.err != nil && d.src.err != io.EOF:
		return d.src.err
	case d.memory < 1<<31 && (errors.Is(err, zstd.ErrWindowSizeExceeded) || errors.Is(err, zstd.ErrDecoderSizeExceeded)):
		return ErrWindow
	case errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF):
		return bad.Errorf("offset %d: the %s stream is cut short; fetch the file again", offset, d.codec.Name)
	}
	return bad.Errorf("offset %d: the %s stream is damaged (%v); fetch the file again", offset, d.codec.Name, err)
}

func (d *decoder) Close() error {
	if d.stream == nil {
		return nil
	}
	return d.stream.Close()
}
