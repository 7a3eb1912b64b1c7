// Package arena hands out scratch space from memory that is idle for now, such
// as an array that has yet to be filled.
package arena

import (
	"unsafe"

	"github.com/lyndex/lyndex/engine/internal/task"
	"github.com/lyndex/lyndex/engine/internal/word"
)

// An Arena is a few stacks of free memory. To free all that was taken since
// some moment, go on with a copy of the Arena made at that moment.
type Arena struct {
	free    [3][]uint64
	regions int
	// Full, if set, ends the run in place of a large allocation on the heap.
	Full error
}

// Add gives the arena a region, to be used after those that it has. It holds at
// most three.
func Add[W word.Word](a *Arena, region []W) {
	bytes := word.Cast[byte](region)
	skip := int(-uintptr(unsafe.Pointer(unsafe.SliceData(bytes))) % 8)
	if len(bytes) >= skip+8 {
		a.free[a.regions] = word.Cast[uint64](bytes[skip:])
		a.regions++
	}
}

// Prefer is Add for a region to be used first, because it is resident anyway.
func Prefer[W word.Word](a *Arena, region []W) {
	if Add(a, region); a.regions > 0 {
		a.free[0], a.free[a.regions-1] = a.free[a.regions-1], a.free[0]
	}
}

// Room returns the most bytes that one Take can get without the heap.
func (a *Arena) Room() int { return 8 * max(len(a.free[0]), len(a.free[1]), len(a.free[2])) }

// Take returns n elements that may hold anything, from the first region that
// has room, or else from the heap. T must hold no pointer.
func Take[T any](a *Arena, n int) []T {
	words := (n*int(unsafe.Sizeof(*new(T))) + 7) / 8
	for i, region := range a.free {
		if len(region) > words {
			a.free[i] = region[words:]
			return unsafe.Slice((*T)(unsafe.Pointer(&region[0])), n)
		}
	}
	if a.Full != nil && words > 1<<14 {
		task.Fail(a.Full)
	}
	return make([]T, n)
}
