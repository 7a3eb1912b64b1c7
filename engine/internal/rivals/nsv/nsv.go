// Package nsv is NSV-Lyndon (Hohlweg and Reutenauer; Franek and others): a
// Lyndon word ends at the next smaller value of the inverse suffix array.
package nsv

import (
	"github.com/lyndex/lyndex/engine/internal/sacak"
	"github.com/lyndex/lyndex/engine/internal/task"
	"github.com/lyndex/lyndex/engine/internal/word"
)

// Build fills la. ranks and stack are as long as the text; of stack it touches
// only what it needs, which is all on a text that keeps falling.
func Build[W word.Word](t *task.Task, text []byte, la, ranks, stack []W) {
	n, sa := len(text), la
	sacak.Sort(t, text, sa, ranks, 0.8)

	t.Phase("lyndon", 0.2, 2*n)
	t.Spread(n, func(lo, hi int) {
		for rank := lo; rank < hi; rank++ {
			ranks[sa[rank]] = W(rank)
		}
	})
	// The stack holds the positions whose suffix is smaller than all between i and them.
	stack = stack[:0]
	t.Strides(n, func(from, to int) {
		for i := n - 1 - from; i >= n-to; i-- {
			for len(stack) > 0 && ranks[stack[len(stack)-1]] > ranks[i] {
				stack = stack[:len(stack)-1]
			}
			if la[i] = W(n - i); len(stack) > 0 {
				la[i] = stack[len(stack)-1] - W(i)
			}
			stack = append(stack, W(i))
		}
		t.Finished(task.LA, n-to, n-from)
	})
}
