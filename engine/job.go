package engine

import (
	"slices"

	"github.com/lyndex/lyndex/engine/internal/fast"
	"github.com/lyndex/lyndex/engine/internal/lyndon"
	"github.com/lyndex/lyndex/engine/internal/task"
	"github.com/lyndex/lyndex/engine/internal/word"
)

// A job shares a call's memory out to its algorithm.
type job[W Word] struct {
	text            []byte
	sa, la, scratch []W
}

// orSpare returns array or, if that is not wanted, room for it.
func (j *job[W]) orSpare(array []W) []W {
	if array != nil {
		return array
	}
	return j.spare(1)
}

// spare returns so many words for each byte of text.
func (j *job[W]) spare(words int) (room []W) {
	size := words * len(j.text)
	if j.scratch == nil {
		return make([]W, size)
	} else if len(j.scratch) < size {
		task.Fail(ErrScratch)
	}
	room, j.scratch = j.scratch[:size:size], j.scratch[size:]
	return room
}

func (j *job[W]) fast(t *task.Task) {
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
func (j *job[W]) divide(t *task.Task) (s fast.Scratch[W]) {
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
