//go:build !amd64 || purego

package prefetch

import (
	"runtime"

	"github.com/lyndex/lyndex/engine/internal/word"
)

// fetch loads in a loop so short that the processor overlaps the misses.
func fetch[T word.Symbol, W word.Word](base []T, at []W, shift uint) {
	var sum T
	for _, i := range at {
		if i := uint64(i) >> (shift & 1); i < uint64(len(base)) {
			sum += base[i]
		}
	}
	runtime.KeepAlive(sum)
}
