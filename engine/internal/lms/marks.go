package lms

import (
	"github.com/lyndex/lyndex/engine/internal/arena"
	"github.com/lyndex/lyndex/engine/internal/bitset"
	"github.com/lyndex/lyndex/engine/internal/task"
	"github.com/lyndex/lyndex/engine/internal/word"
)

// Marks returns the indexed set of LMS positions, found on all threads.
func Marks[S word.Symbol, W word.Word](t *task.Task, a *arena.Arena, text []S) bitset.Set[W] {
	marks, size := bitset.New[W](a, len(text)), t.Limit(4*task.Stride)
	types := BorderTypes(t, text, len(text), size, 0)
	t.For(len(types)-1, func(_, chunk int) {
		lo, hi, next := chunk*size, min((chunk+1)*size, len(text)), uint64(types[chunk+1])
		for at := (hi - 1) &^ 63; at >= lo; at -= 64 {
			marks.Words[at>>6], next = Block(text, at, next)
		}
		t.Advance(hi - lo)
	})
	marks.Index()
	return marks
}

// BorderTypes cuts text[:end] into chunks of a multiple of 64 symbols, and returns
// 1 for each whose first suffix is S-type, else 0. A last entry, next, is that
// of the suffix at end. Unless the text ends there, it has one symbol more.
func BorderTypes[S word.Symbol](t *task.Task, text []S, end, size int, next byte) []byte {
	types := make([]byte, (end+size-1)/size+1)
	types[len(types)-1] = next
	for chunk := len(types) - 2; chunk >= 0; chunk-- {
		types[chunk] = types[chunk+1] // if the chunk is one run
		for at := chunk * size; at < min((chunk+1)*size, end); at += 64 {
			if rises, falls := slopes(text[at:min(at+65, len(text))]); rises|falls != 0 {
				types[chunk] = byte(rises >> word.Lowest(rises|falls) & 1)
				break
			}
		}
		t.Advance(0)
	}
	return types
}
