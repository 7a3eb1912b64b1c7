//go:build !purego

package lms

import (
	"unsafe"

	"golang.org/x/sys/cpu"

	"github.com/lyndex/lyndex/engine/internal/word"
)

func slopes[S word.Symbol](window []S) (rises, falls uint64) {
	if len(window) == 65 && cpu.X86.HasAVX2 {
		switch unsafe.Sizeof(window[0]) {
		case 1:
			return slopes8(unsafe.Pointer(&window[0]))
		case 4:
			return slopes32(unsafe.Pointer(&window[0]))
		}
	}
	return plainSlopes(window)
}

//go:noescape
func slopes8(window unsafe.Pointer) (rises, falls uint64)

//go:noescape
func slopes32(window unsafe.Pointer) (rises, falls uint64)
