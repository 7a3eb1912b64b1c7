package external

import (
	"math/bits"
	"sync/atomic"

	"github.com/lyndex/lyndex/engine/internal/arena"
	"github.com/lyndex/lyndex/engine/internal/lms"
	"github.com/lyndex/lyndex/engine/internal/word"
)

// A block is the suffixes [start, end), between two LMS positions or an end of
// the text. They are all induced from its seeds: the LMS suffixes in (start, end].
type block struct {
	start, end int
	seeds      int
	// A long block has no LMS position inside, and need not fit in memory. Its
	// suffixes are S-type before peak, and L-type from there on.
	long bool
	peak int
}

// blockLength is what the work memory holds in the step that needs most.
func (l *level[S]) blockLength() int {
	if l.t.Tiny() {
		return 24
	}
	perSymbol := 12
	if word.Size[S]() > 1 {
		perSymbol = 26 + word.Size[S]()
	}
	// Longer blocks would only miss the cache more, until they get too many. A
	// position and a symbol must fit a word together.
	return min(8*len(l.benches[0])/perSymbol, max(1<<24, l.length>>12), 1<<min(30, 64-l.text.bits)-4)
}

func (l *level[S]) cut() {
	room := l.work
	buffer := arena.Take[S](&room, min(l.blockLength(), l.length))
	for start := 0; start < l.length; start = l.blocks[len(l.blocks)-1].end {
		text, scratch := buffer[:min(len(buffer), l.length-start)], room
		readColumn(l.text, start, text)
		// An LMS position of a prefix is one of the whole text.
		marks := lms.Marks[S, uint32](l.t, &scratch, text)
		b := block{start: start, end: l.length, seeds: marks.Count()}
		switch {
		case start+len(text) == l.length:
		case b.seeds == 0:
			b = l.longBlock(start)
		default:
			i := len(marks.Words) - 1
			for marks.Words[i] == 0 {
				i--
			}
			b.end = start + 64*i + bits.Len64(marks.Words[i]) - 1
		}
		l.blocks = append(l.blocks, b)
	}
}

// longBlock ends at the run that the text falls into and then rises from.
func (l *level[S]) longBlock(start int) block {
	text := newCursor[S](l.text, l.length)
	b, run, fell := block{start: start, end: l.length, long: true, peak: start}, start, false
	for i, previous := start+1, text.at(start); i < l.length; i++ {
		c := text.at(i)
		switch {
		case c == previous:
			continue
		case c < previous:
			fell = true
		case fell:
			b.end, b.seeds = run, 1
			return b
		default:
			b.peak = i
		}
		run, previous = i, c
	}
	return b
}

// load returns a block that is not long, between symbols that give its
// positions their true types. Position j of the text is j-start+1 there.
//
// Before it stands its predecessor, or 0. Unless it ends the text, its last
// seed follows it, and then a symbol that is greater than that one.
func (l *level[S]) load(a *arena.Arena, b block) []S {
	size := 1 + b.end - b.start
	if b.end < l.length {
		size += 2
	}
	text := arena.Take[S](a, size)
	if text[size-1] = S(l.length); word.Size[S]() == 1 {
		text[size-1] = 0xFF
	}
	text[0] = 0
	first := word.Bit[int](b.start == 0)
	readColumn(l.text, b.start-1+first, text[first:size-word.Bit[int](b.end < l.length)])
	return text
}

// eachBlock calls body for every block, side by side, on a copy of the level
// that has a bench for its work memory.
func (l *level[S]) eachBlock(body func(l *level[S], i int)) {
	var claimed atomic.Int64
	l.t.For(len(l.benches), func(_, bench int) {
		own, s := *l, *l.sorter
		own.sorter, s.t, s.work = &s, l.t.Solo(), arena.Arena{}
		arena.Add(&s.work, l.benches[bench])
		// If this one fails, the others stop after their block.
		defer claimed.Add(int64(len(l.blocks)))
		for i := int(claimed.Add(1) - 1); i < len(l.blocks); i = int(claimed.Add(1) - 1) {
			body(&own, i)
		}
	})
}
