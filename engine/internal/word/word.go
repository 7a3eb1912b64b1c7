// Package word holds the type constraints that all algorithms share.
package word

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
