// Package arena hands out scratch space from memory that is idle for now, such
// as an array that has yet to be filled.
package arena

import (
	"unsafe"

	"github.com/lyndex/lyndex/engine/internal/word"
)

// An Arena is a few stacks of free memory. To free all that was taken since
// some moment, go on with a copy of the Arena made at that moment.
type Arena struct{ free [3][]uint64 }

// Add gives the arena a region. It holds at most three.
func Add[W word.Word](a *Arena, region []W) {
	bytes := word.Cast[byte](region)
	skip := int(-uintptr(unsafe.Pointer(unsafe.SliceData(bytes))) % 8)
	for i := range a.free {
		if a.free[i] == nil && len(bytes) >= skip+8 {
			a.free[i] = word.Cast[uint64](bytes[skip:])
			return
		}
	}
}

// Room returns the most bytes that one Take can get without the heap.
func (a *Arena) Room() int { return 8 * max(len(a.free[0]), len(a.free[1]), len(a.free[2])) }

// Take returns n elements that may hold anything, from the tightest region that
// has room, or else from the heap. T must hold no pointer.
func Take[T any](a *Arena, n int) []T {
	words := (n*int(unsafe.Sizeof(*new(T))) + 7) / 8
	var best *[]uint64
	for i := range a.free {
		if region := &a.free[i]; len(*region) > words && (best == nil || len(*region) < len(*best)) {
			best = region
		}
	}
	if best == nil {
		return make([]T, n)
	}
	taken := unsafe.Slice((*T)(unsafe.Pointer(&(*best)[0])), n)
	*best = (*best)[words:]
	return taken
}
