package lyndon

import (
	"bytes"
	"io"

	"github.com/lyndex/lyndex/engine/internal/arena"
	"github.com/lyndex/lyndex/engine/internal/lms"
	"github.com/lyndex/lyndex/engine/internal/task"
	"github.com/lyndex/lyndex/engine/internal/word"
)

// lookahead is how far past its end a chunk reads the text.
const lookahead = 128

// Stream is Build between files, a window at a time from the last. Only the
// open words look beyond their window, at places that move steadily rightwards.
func Stream[W word.Word](t *task.Task, text io.ReaderAt, n int, la interface {
	io.ReaderAt
	io.WriterAt
}, memory []uint64) {
	var room arena.Arena
	arena.Add(&room, memory)
	size, width := t.Limit(1<<16), word.Size[W]()
	length := size * max(1, min(room.Room()/(2+width)/size, 64*t.Threads()))
	if t.Tiny() {
		length = 3 * size
	}
	buffer, entries := arena.Take[byte](&room, length+lookahead), arena.Take[W](&room, length)
	own, other, words := newView[byte](t, text, n), newView[byte](t, text, n), newView[W](t, la, n)

	for lo := (n - 1) / length * length; lo >= 0; lo -= length {
		hi := min(lo+length, n)
		window, out := buffer[:min(hi+lookahead, n)-lo], entries[:hi-lo]
		read(t, text, window, lo)
		own.lo, own.near, other.lo, other.near, words.lo, words.near = lo, window, lo, window, lo, out

		var next byte // only an L-type suffix has a word of length 1
		if hi < n && words.from(hi)[0] > 1 {
			next = 1
		}
		types, chains := lms.BorderTypes(t, window[:min(hi+1, n)-lo], hi-lo, size, next), make([]chain, (hi-lo+size-1)/size)
		t.For(len(chains), func(_, i int) {
			chains[i] = fill(window, out, i*size, min((i+1)*size, hi-lo), uint64(types[i+1]))
		})
		for k := len(chains) - 1; k >= 0; k-- {
			for c := chains[k]; c.hi != c.first; {
				i, j, back := lo+c.last, lo+c.hi, int(out[c.last])
				for j < n {
					length := int(words.from(j)[0])
					if !smallerIn(own, other, i, j, length) {
						break
					}
					j += length
				}
				out[c.last] = W(j - i)
				c.last, c.hi = c.last-back, c.last
			}
		}
		_, err := la.WriteAt(word.Cast[byte](out), int64(lo)*int64(width))
		t.Check(err)
		t.Advance(hi - lo)
	}
}

// smallerIn compares [i, j) with the word of the given length after it.
func smallerIn(own, other *view[byte], i, j, length int) bool {
	for k, shared := 0, min(j-i, length); k < shared; {
		a, b := own.from(i+k), other.from(j+k)
		step := min(shared-k, len(a), len(b))
		if order := bytes.Compare(a[:step], b[:step]); order != 0 {
			return order < 0
		}
		k += step
	}
	return j-i < length
}

// A view reads a file in the current window, or through a few pages after it.
type view[T word.Symbol] struct {
	t      *task.Task
	file   io.ReaderAt
	length int
	lo     int
	near   []T
	pages  [8]struct {
		lo   int
		data []T
	}
	oldest int
}

func newView[T word.Symbol](t *task.Task, file io.ReaderAt, length int) *view[T] {
	return &view[T]{t: t, file: file, length: length}
}

// from returns some elements from i on.
func (v *view[T]) from(i int) []T {
	if i-v.lo < len(v.near) {
		return v.near[i-v.lo:]
	}
	for k := range v.pages {
		if page := &v.pages[k]; uint(i-page.lo) < uint(len(page.data)) {
			return page.data[i-page.lo:]
		}
	}
	page, size := &v.pages[v.oldest], v.t.Limit(1<<15)
	if v.oldest = (v.oldest + 1) % len(v.pages); page.data == nil {
		page.data = make([]T, size)
	}
	// Windows start at multiples of the page size, so no page holds entries yet to be written.
	page.lo = i / size * size
	page.data = page.data[:min(size, v.length-page.lo)]
	read(v.t, v.file, page.data, page.lo)
	return page.data[i-page.lo:]
}

func read[T word.Symbol](t *task.Task, file io.ReaderAt, into []T, at int) {
	raw := word.Cast[byte](into)
	n, err := file.ReadAt(raw, int64(at)*int64(word.Size[T]()))
	if n == len(raw) {
		err = nil
	}
	t.Check(err)
}
