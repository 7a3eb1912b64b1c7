// Package engine computes the suffix array and the Lyndon array of a text in
// the caller's slices. It opens no file and prints nothing.
//
// Order is unsigned bytewise, and a suffix that is a prefix of another comes
// first. A text may hold all 256 byte values and needs no sentinel.
package engine

import (
	"context"
	"fmt"

	"github.com/lyndex/lyndex/engine/internal/sacak"
	"github.com/lyndex/lyndex/engine/internal/task"
)

// Word is an array entry: uint32 serves texts shorter than 2^32 bytes.
type Word interface{ uint32 | uint64 }

// An Algorithm is a way to compute the arrays. All give the same result.
type Algorithm string

const (
	// Auto picks the fastest algorithm.
	Auto Algorithm = "auto"
	// SACAKLA is the paper's SACA-K+LA-9n: one thread, linear time, and no
	// space beyond the two arrays that grows with the text.
	SACAKLA Algorithm = "sacak-la"
)

// Options tune Build. The zero value is ready to use.
type Options struct {
	// Algorithm defaults to Auto.
	Algorithm Algorithm
	// Progress, if set, is told the current phase and the finished share of
	// the work, which rises to 1. Calls are frequent and never overlap.
	Progress func(phase string, done float64)
	// Finished, if set, is told that entries [lo, hi) of "sa" or "la" are final
	// and that Build will not touch them again, so they can be stored while it
	// goes on. Each entry is reported once, in no promised order. Calls never
	// overlap.
	Finished func(array string, lo, hi int)
}

// Build writes the suffix array of text to sa and its Lyndon array to la.
//
// Both must be as long as text, must not overlap, and may hold anything. If ctx
// is cancelled, Build returns its cause and leaves their content undefined.
func Build[W Word](ctx context.Context, text []byte, sa, la []W, opts Options) error {
	if opts.Algorithm != "" && opts.Algorithm != Auto && opts.Algorithm != SACAKLA {
		return fmt.Errorf("engine: unknown algorithm %q", opts.Algorithm)
	}
	if len(sa) != len(text) || len(la) != len(text) {
		return fmt.Errorf("engine: arrays of %d and %d words for a text of %d bytes", len(sa), len(la), len(text))
	}
	if uint64(len(text)) > uint64(^W(0)) {
		return fmt.Errorf("engine: a text of %d bytes needs uint64 words", len(text))
	}
	return task.Run(ctx, task.Config{Progress: opts.Progress, Finished: opts.Finished}, func(t *task.Task) {
		if len(text) > 0 {
			sacak.Build(t, text, sa, la)
		}
	})
}
