// Package word holds the type constraints that all algorithms share.
package word

import (
	"math/bits"
	"unsafe"
)

// Word is an array entry. It holds every value from 0 to n.
type Word interface{ uint32 | uint64 }

// Symbol is a letter: a byte of the text, or a name in a reduced string.
type Symbol interface{ byte | Word }

// Bit returns 1 for true and 0 for false. It compiles without a branch, which
// matters where the condition is as random as the text.
func Bit[W Word | int](b bool) W {
	if b {
		return 1
	}
	return 0
}

// Select returns a if bit is 1 and b if it is 0, without a branch.
func Select[W Word | int](bit, a, b W) W { return b ^ (a^b)&-bit }

// Size returns the bytes in a T.
func Size[T Symbol]() int { return int(unsafe.Sizeof(T(0))) }

// Cast returns the memory of s as elements of another type. It must be aligned
// for them.
func Cast[To, From Symbol](s []From) []To {
	if len(s)*Size[From]() < Size[To]() { // even an unused pointer must not reach past its memory
		return nil
	}
	return unsafe.Slice((*To)(unsafe.Pointer(unsafe.SliceData(s))), len(s)*Size[From]()/Size[To]())
}

// Lowest returns the index of the lowest set bit. On AMD processors, counting
// ones is much faster than the bit scan that Go emits for TrailingZeros64.
func Lowest[W Word](marks W) int { return bits.OnesCount64(uint64(^marks & (marks - 1))) }
