//go:build !purego

package induce

import (
	"unsafe"

	"golang.org/x/sys/cpu"

	"github.com/lyndex/lyndex/engine/internal/bitset"
	"github.com/lyndex/lyndex/engine/internal/relay"
	"github.com/lyndex/lyndex/engine/internal/word"
)

func narrow[W word.Word](s []W) *uint32 { return (*uint32)(unsafe.Pointer(&s[0])) }

func lookAtBytes[W word.Word](text []byte, slots []W, first int, down bool, out *relay.Moves[W]) int {
	if word.Size[W]() != 4 {
		return plainBytes(text, slots, first, down, out)
	}
	return bytes32(&text[0], word.Cast[uint32](slots), uint32(first), -word.Bit[uint32](down), narrow(out.Slot), narrow(out.Symbol), narrow(out.Suffix))
}

func lookAtNames[W word.Word](text, slots []W, first int, down bool, out *relay.Moves[W]) int {
	if word.Size[W]() != 4 || !cpu.X86.HasAVX2 {
		return plainNames(text, slots, first, down, out)
	}
	tie := word.Bit[uint32](down)
	count := pick32(word.Cast[uint32](slots), uint32(first), tie<<31, narrow(out.Slot), narrow(out.Suffix), &bitset.Places)
	if count > 0 {
		names32(narrow(text), word.Cast[uint32](out.Suffix[:count]), tie, narrow(out.Symbol))
	}
	return count
}

// These are the plain versions with a prefetch for each slot, so that the work
// is done in the shadow of the misses. They check no bounds, and need a slot.

//go:noescape
func bytes32(text *byte, slots []uint32, first, flip uint32, from, symbols, suffixes *uint32) int

// pick32 is the first loop of plainNames, and names32 the second.
//
//go:noescape
func pick32(slots []uint32, first, flip uint32, from, suffixes *uint32, packs *[256][8]uint32) int

//go:noescape
func names32(text *uint32, suffixes []uint32, tie uint32, symbols *uint32)
