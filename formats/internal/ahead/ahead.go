// Package ahead reads a stream in a goroutine of its own, so that producing and
// consuming it overlap and a blocked read never delays cancellation.
package ahead

import (
	"context"
	"io"
	"sync"
)

const (
	blockSize = 256 << 10
	depth     = 4 // blocks in flight
)

var pool = sync.Pool{New: func() any { return new([blockSize]byte) }}

type block struct {
	buffer *[blockSize]byte
	data   []byte
	err    error // follows data
}

// A Reader hands out what its goroutine has read. Its first error is final.
type Reader struct {
	ctx     context.Context
	stop    context.CancelFunc
	blocks  chan block
	current block
}

// New starts reading src. The goroutine closes src when it ends, which is after
// Close if a read is blocked.
func New(ctx context.Context, src io.ReadCloser) *Reader {
	r := &Reader{blocks: make(chan block, depth)}
	r.ctx, r.stop = context.WithCancel(ctx)
	go r.pump(src)
	return r
}

func (r *Reader) pump(src io.ReadCloser) {
	defer func() { _ = src.Close() }() // it was only read
	for r.ctx.Err() == nil {
		b := block{buffer: pool.Get().(*[blockSize]byte)}
		// Not io.ReadFull: it reports a short stream as decoders report a cut one.
		size := 0
		for size < blockSize && b.err == nil {
			var n int
			n, b.err = src.Read(b.buffer[size:])
			size += n
		}
		b.data = b.buffer[:size]
		select {
		case r.blocks <- b:
		case <-r.ctx.Done():
		}
		if b.err != nil {
			return
		}
	}
}

// Peek returns the unread bytes of the current block, which is empty only with
// an error. The first block holds 256 KiB, or all of a shorter stream.
func (r *Reader) Peek() ([]byte, error) {
	for len(r.current.data) == 0 {
		if r.current.buffer != nil {
			pool.Put(r.current.buffer)
			r.current.buffer = nil
		}
		if r.current.err != nil {
			return nil, r.current.err
		}
		select {
		case r.current = <-r.blocks:
		case <-r.ctx.Done():
			r.current.err = context.Cause(r.ctx)
		}
	}
	return r.current.data, nil
}

// Discard skips n bytes of what Peek returned. They stay valid until the next
// call to Peek or Read.
func (r *Reader) Discard(n int) { r.current.data = r.current.data[n:] }

// Read implements io.Reader.
func (r *Reader) Read(p []byte) (int, error) {
	data, err := r.Peek()
	n := copy(p, data)
	r.Discard(n)
	return n, err
}

// WriteTo implements io.WriterTo, without a copy in between.
func (r *Reader) WriteTo(w io.Writer) (total int64, err error) {
	for {
		data, err := r.Peek()
		if err == io.EOF {
			return total, nil
		} else if err != nil {
			return total, err
		}
		n, err := w.Write(data)
		r.Discard(n)
		if total += int64(n); err != nil {
			return total, err
		}
	}
}

// Close stops the goroutine. It may be called from any goroutine.
func (r *Reader) Close() error {
	r.stop()
	return nil
}
