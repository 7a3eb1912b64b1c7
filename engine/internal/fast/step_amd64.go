//go:build !purego

package fast

import (
	"unsafe"

	"golang.org/x/sys/cpu"

	"github.com/lyndex/lyndex/engine/internal/word"
)

// With 4-byte words an item fits a register, and these are the plain versions
// several items at a time, without bounds checks.

func step[W word.Word](w *worker[W], b *batch[W], items []item[W]) {
	whole := len(items) &^ 7
	if word.Size[W]() != 4 || !cpu.X86.HasAVX2 || whole == 0 {
		plainStep(w, b, items, 0)
		return
	}
	var discard [8]W // step32 always stores the suffixes
	mode, first, out := 0, &items[0], &discard[0]
	switch {
	case b.wereAside:
		mode, first = 2, &items[len(items)-8]
	case b.stride > 0:
		out = &b.sa[b.slot:][:whole][0]
	case b.stride < 0:
		mode, out = 1, &b.sa[b.slot+1-whole : b.slot+1][whole-8]
	}
	done := step32(unsafe.Pointer(first), whole, mode, unsafe.Pointer(out), 32*b.stride, &b.spelling[0], b.route, unsafe.Pointer(&w.items), &w.to[0])
	plainStep(w, b, items, done)
}

func scatter[W word.Word](w *worker[W], from, to int) int {
	if word.Size[W]() == 4 {
		from = scatter32(unsafe.Pointer(&w.items), &w.to[0], from, to, unsafe.Pointer(&w.chunks), &w.at)
		return plainScatter(w, from, min(from+2, to))
	}
	return plainScatter(w, from, to)
}

// step32 takes eight items at a time, and stops before those with suffix 0.
// Mode 1 writes the suffixes backwards, and mode 2 reads items that were set aside.
//
//go:noescape
func step32(in unsafe.Pointer, count, mode int, out unsafe.Pointer, outStride int, spelling *byte, route *[256]uint16, items unsafe.Pointer, to *uint16) int

// scatter32 takes two items at a time, and stops before those that may not fit.
//
//go:noescape
func scatter32(items unsafe.Pointer, to *uint16, first, end int, chunks unsafe.Pointer, at *[destinations]uint32) int
