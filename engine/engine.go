// Package engine computes the suffix array and the Lyndon array of a text in
// the caller's slices. It opens no file and prints nothing.
//
// Order is unsigned bytewise, and a suffix that is a prefix of another comes
// first. A text may hold all 256 byte values and needs no sentinel.
package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"

	"github.com/lyndex/lyndex/engine/internal/fast"
	"github.com/lyndex/lyndex/engine/internal/lyndon"
	"github.com/lyndex/lyndex/engine/internal/sacak"
	"github.com/lyndex/lyndex/engine/internal/task"
	"github.com/lyndex/lyndex/engine/internal/word"
)

// Word is an array entry: uint32 serves texts shorter than 2^32 bytes.
type Word interface{ uint32 | uint64 }

// An Algorithm is a way to compute the arrays. All give the same result.
type Algorithm string

const (
	// Auto picks the fastest algorithm.
	Auto Algorithm = "auto"
	// Fast sorts on all threads, and computes the Lyndon array from the text alone.
	Fast Algorithm = "fast"
	// SACAKLA is the paper's SACA-K+LA-9n: it induces the Lyndon array while it
	// sorts, with no space beyond the two arrays that grows with the text.
	SACAKLA Algorithm = "sacak-la"
	// External is the algorithm of BuildExternal. Build does not take it.
	External Algorithm = "external"
)

// ErrScratch means that Options.Scratch was too short for this text. Nothing was
// written to the arrays.
var ErrScratch = errors.New("engine: not enough scratch for this text")

// Options tune Build. The zero value is ready to use.
type Options struct {
	// Algorithm defaults to Auto.
	Algorithm Algorithm
	// Threads is the most goroutines to use. It defaults to GOMAXPROCS.
	Threads int
	// Scratch, if set, is working space, aligned for words. Fast then touches
	// only what it needs of it, and writes the arrays only as streams, which
	// suits mapped files; otherwise it works in the arrays. Two words per byte
	// of text always suffice, and a Survey tells how few may.
	Scratch []byte

	// Progress, if set, is told the current phase and the finished share of
	// the work, which rises to 1. Calls are frequent and never overlap.
	Progress func(phase string, done float64)
	// Finished, if set, is told that entries [lo, hi) of "sa" or "la" are
	// final, so that they can be stored while Build goes on. Each entry is
	// reported once, in no promised order, and only Fast reads one again. It is
	// also told of words of "scratch" that are no longer needed. Calls never
	// overlap.
	Finished func(array string, lo, hi int)

	tiny bool // lowers all thresholds, for tests
}

// Build writes the suffix array of text to sa and its Lyndon array to la.
//
// Each array is as long as text and may hold anything, or is nil if it is not
// wanted. They must not overlap. Build allocates a missing array that the
// algorithm needs as working space. If ctx is cancelled, it returns the cause
// and leaves the arrays undefined.
func Build[W Word](ctx context.Context, text []byte, sa, la []W, opts Options) error {
	n := len(text)
	switch {
	case sa != nil && len(sa) != n, la != nil && len(la) != n:
		return fmt.Errorf("engine: arrays of %d and %d words for a text of %d bytes", len(sa), len(la), n)
	case sa == nil && la == nil && n > 0:
		return errors.New("engine: both arrays are nil")
	case uint64(n) > uint64(^W(0)):
		return fmt.Errorf("engine: a text of %d bytes needs uint64 words", n)
	}
	job := job[W]{text, sa, la, word.Cast[W](opts.Scratch)}
	run := map[Algorithm]func(*task.Task){Auto: job.fast, Fast: job.fast, SACAKLA: job.sacakLA}[cmp.Or(opts.Algorithm, Auto)]
	if run == nil {
		return fmt.Errorf("engine: unknown algorithm %q", opts.Algorithm)
	} else if n == 0 {
		run = func(*task.Task) {}
	}
	config := task.Config{Threads: cmp.Or(opts.Threads, runtime.GOMAXPROCS(0)), Tiny: opts.tiny, Progress: opts.Progress}
	if opts.Finished != nil {
		config.Finished = func(array string, lo, hi int) {
			if (array != task.SA || sa != nil) && (array != task.LA || la != nil) {
				opts.Finished(array, lo, hi)
			}
		}
	}
	return task.Run(ctx, config, run)
}

type job[W Word] struct {
	text            []byte
	sa, la, scratch []W
}

// orSpare returns array or, if that is not wanted, room for it.
func (j job[W]) orSpare(array []W) []W {
	switch {
	case array != nil:
		return array
	case len(j.scratch) > 0 && len(j.scratch) < len(j.text):
		task.Fail(ErrScratch)
	case len(j.scratch) > 0:
		return j.scratch[:len(j.text)]
	}
	return make([]W, len(j.text))
}

func (j job[W]) sacakLA(t *task.Task) { sacak.Build(t, j.text, j.orSpare(j.sa), j.orSpare(j.la)) }

func (j job[W]) fast(t *task.Task) {
	n, sorting := len(j.text), 0.0 // the sort's share of the run
	if j.sa != nil {
		sorting = 1 - 0.12*float64(word.Bit[int](j.la != nil))
		scratch := j.divide(t)
		fast.Sort(t, j.text, j.sa, scratch, sorting)
		t.Finished(task.Scratch, 0, min(len(scratch.Kept), len(j.scratch)))
	}
	if j.la != nil {
		t.Phase("lyndon", 1-sorting, n)
		lyndon.Build(t, j.text, j.la)
	}
}

// divide lays out the sorter's two regions.
func (j job[W]) divide(t *task.Task) (s fast.Scratch[W]) {
	n := len(j.text)
	if len(j.scratch) == 0 {
		return fast.Scratch[W]{Kept: j.orSpare(j.la), Early: j.sa}
	}
	kept, end := n, min(len(j.scratch), 2*n)
	if end < 2*n {
		var survey Survey
		for piece := range slices.Chunk(j.text, 1<<24) {
			survey.Add(piece)
			t.Check(nil)
		}
		spare := end - 4*int(survey.lms)
		if spare < 0 {
			task.Fail(ErrScratch)
		}
		kept, s.Full = 2*int(survey.lms)+spare/3, ErrScratch
	}
	s.Kept, s.Early, s.Release = j.scratch[:kept], j.scratch[kept:end], func() { t.Finished(task.Scratch, kept, end) }
	return s
}
