package external

import (
	"encoding/binary"
	"io"

	"github.com/lyndex/lyndex/engine/internal/task"
	"github.com/lyndex/lyndex/engine/internal/word"
)

// A column is a file of values of one width, up to 56 bits, packed as a stream
// packs them. A text of bytes is a column of 8 bits.
type column struct {
	t    *task.Task
	file io.ReaderAt
	bits uint
}

// readColumn fills out with the values from index lo on.
func readColumn[S word.Symbol](c column, lo int, out []S) {
	var raw [64<<10 + 8]byte
	for len(out) > 0 {
		if word.Size[S]() == 1 {
			count := min(len(out), 1<<22)
			c.read(word.Cast[byte](out[:count]), lo)
			out, lo = out[count:], lo+count
			continue
		}
		count, first := min(len(out), 8*(len(raw)-16)/int(c.bits)), uint(lo)*c.bits
		c.read(raw[:(first%8+uint(count)*c.bits+7)/8], int(first/8))
		at, mask := first%8, uint64(1)<<c.bits-1
		for i := range out[:count] {
			out[i] = S(binary.LittleEndian.Uint64(raw[at/8:]) >> (at % 8) & mask)
			at += c.bits
		}
		out, lo = out[count:], lo+count
	}
}

func (c column) read(into []byte, offset int) {
	n, err := c.file.ReadAt(into, int64(offset))
	if n == len(into) {
		err = nil
	}
	c.t.Check(err)
}

// A cursor reads a column a value at a time, in either direction.
type cursor[S word.Symbol] struct {
	column
	length, lo int
	window     []S
}

func newCursor[S word.Symbol](c column, length int) *cursor[S] {
	return &cursor[S]{column: c, length: length}
}

func (c *cursor[S]) at(i int) S {
	if uint(i-c.lo) >= uint(len(c.window)) {
		c.move(i)
	}
	return c.window[i-c.lo]
}

// move overlaps the windows by one, for readers that look at neighbours.
func (c *cursor[S]) move(i int) {
	size := c.t.Limit(1 << 15)
	if c.window == nil {
		c.window = make([]S, min(size+2, c.length))
	}
	c.lo = max(i/size*size-1, 0)
	c.window = c.window[:min(cap(c.window), c.length-c.lo)]
	readColumn(c.column, c.lo, c.window)
	c.t.Advance(len(c.window))
}
