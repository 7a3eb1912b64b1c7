//go:build !purego

package prefetch

import (
	"unsafe"

	"github.com/lyndex/lyndex/engine/internal/word"
)

func fetch[T word.Symbol, W word.Word](base []T, at []W, shift uint) {
	lines(unsafe.Pointer(unsafe.SliceData(base)), unsafe.Sizeof(base[0])>>shift,
		unsafe.Pointer(unsafe.SliceData(at)), uintptr(len(at))*unsafe.Sizeof(at[0]), unsafe.Sizeof(at[0]))
}

// lines prefetches base + i*stride for each i of the given width among the
// size bytes at indexes.
//
//go:noescape
func lines(base unsafe.Pointer, stride uintptr, indexes unsafe.Pointer, size, width uintptr)
