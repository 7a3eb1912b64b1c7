// Package prefetch starts cache misses early, a batch at a call: Go has no
// prefetch instruction, and a call to assembly costs too much to make per item.
//
// Indexes may be out of range. The plain Go version really loads the elements,
// so no other goroutine may be writing them.
package prefetch

import "github.com/lyndex/lyndex/engine/internal/word"

// Batch is how many lines to ask for at once: about what a core keeps in flight.
const Batch = 16

// Each prefetches base[i] for every i in at.
func Each[T word.Symbol, W word.Word](base []T, at []W) { fetch(base, at, 0) }

// Halves prefetches base[i/2] for every i in at.
func Halves[T word.Symbol, W word.Word](base []T, at []W) { fetch(base, at, 1) }

// Window returns the part of s[lo:lo+Batch] that exists.
func Window[W word.Word](s []W, lo int) []W {
	if lo < 0 || lo > len(s) {
		return nil
	}
	return s[lo:min(lo+Batch, len(s))]
}
