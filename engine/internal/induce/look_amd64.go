//go:build !purego

package induce

import (
	"unsafe"

	"github.com/lyndex/lyndex/engine/internal/relay"
	"github.com/lyndex/lyndex/engine/internal/word"
)

func look[S word.Symbol, W word.Word](text []S, slots []W, first int, flip S, out *relay.Moves[W]) int {
	if word.Size[W]() != 4 {
		return plainLook(text, slots, first, flip, out)
	}
	base, narrow := unsafe.Pointer(&text[0]), word.Cast[uint32](slots)
	from, symbols, suffixes := &word.Cast[uint32](out.Slot)[0], &word.Cast[uint32](out.Symbol)[0], &word.Cast[uint32](out.Suffix)[0]
	if word.Size[S]() == 1 {
		return lookBytes(base, narrow, uint32(first), uint32(flip), from, symbols, suffixes)
	}
	return lookNames(base, narrow, uint32(first), uint32(flip), from, symbols, suffixes)
}

// These are plainLook with a prefetch for each slot, so that the work is done
// in the shadow of the misses. They check no bounds: slots holds at least one
// entry, and only positions of the text.

//go:noescape
func lookBytes(text unsafe.Pointer, slots []uint32, first, flip uint32, from, symbols, suffixes *uint32) int

//go:noescape
func lookNames(text unsafe.Pointer, slots []uint32, first, flip uint32, from, symbols, suffixes *uint32) int
