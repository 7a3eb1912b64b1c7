// Package fast is a multi-threaded induced suffix sorter, built to miss the
// cache as seldom as it can.
//
//  1. Name the LMS substrings through a dictionary, in one scan. If nearly all
//     differ, sort them by keys instead.
//  2. Sort the string of names (recurse.go). Each level names its own LMS
//     substrings by keys, and passes on only those that are not yet unique.
//  3. Turn each sorted LMS suffix into an item, which knows where in the
//     dictionary the bytes before it stand (items.go). This is the top level's
//     only scattered read.
//  4. Induce all other suffixes through a queue per bucket (induce.go). An item
//     takes one step left at a time, so there are never more items than LMS
//     suffixes, and the suffix array is only written, as one stream.
package fast

import (
	"github.com/lyndex/lyndex/engine/internal/arena"
	"github.com/lyndex/lyndex/engine/internal/dictionary"
	"github.com/lyndex/lyndex/engine/internal/lms"
	"github.com/lyndex/lyndex/engine/internal/relay"
	"github.com/lyndex/lyndex/engine/internal/task"
	"github.com/lyndex/lyndex/engine/internal/word"
)

// Scratch is the sorter's working space: two regions, which always suffice if
// each is as long as the text. It touches only what it needs, typically 0.6 of each.
type Scratch[W word.Word] struct {
	// Kept is in use to the end. It has two words for each LMS position.
	Kept []W
	// Early is given up before the suffix array is first written, so it may be
	// that array. Release, if set, is called at that moment.
	Early   []W
	Release func()
	// Full, if set, is the error for running out, before any of the array is written.
	Full error
}

// Sort writes the suffix array of text, which is not empty, to sa. share is its
// part of the whole run.
func Sort[W word.Word](t *task.Task, text []byte, sa []W, scratch Scratch[W], share float64) {
	n := len(text)
	t.Phase("name", 0.14*share, 3*n+n/3)
	room := arena.Arena{Full: scratch.Full}
	arena.Add(&room, scratch.Early)
	sizes := lms.Histogram(t, text)
	marks := lms.Marks[byte, W](t, &room, text)

	// Kept starts with m names and their m-word suffix array, which then turn
	// into m items in the same place.
	m := marks.Count()
	names, order, rest := scratch.Kept[:m], scratch.Kept[m:2*m], scratch.Kept[2*m:]
	var d *dictionary.Dictionary[W]
	if fresh := room; m > 0 {
		if d = dictionary.Name(t, &room, text, marks, names); d == nil {
			room = fresh
		}
	}

	t.Phase("recurse", 0.55*share, 8*m)
	s, all := &sorter[W]{t, relay.New[W](t, m)}, room
	if d != nil {
		arena.Add(&all, rest)
		s.sortNames(all, names, order, len(d.First), func(starts []W) { copy(starts, d.Starts) })
	} else if m > 0 {
		spare := arena.Take[W](&all, n/2+1)
		arena.Prefer(&all, names)
		arena.Add(&all, rest)
		sortLMS(s, all, text, 256, marks, order, spare)
	}

	t.Phase("gather", 0.11*share, n+m)
	in := &inducer[W]{t: t, sa: sa, sizes: sizes}
	in.prepare(room, text, marks, d, m, scratch.Kept)
	if scratch.Release != nil {
		scratch.Release()
	}

	t.Phase("induce", 0.20*share, n+2*m)
	in.run()
}
