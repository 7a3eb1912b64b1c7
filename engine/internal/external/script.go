package external

import (
	"github.com/lyndex/lyndex/engine/internal/gather"
	"github.com/lyndex/lyndex/engine/internal/word"
)

// A script tells the passes over the whole text what they meet in one block.
type script struct {
	// up has a cue for each L-type suffix and seed, ascending. down has a cue
	// and a position for every suffix, descending.
	up, down stream
	start    uint64
	bits     uint // of a cue and a position in the block
	split    bool // those leave no room in their field for a symbol
}

// A cue says which suffix another induces in a pass: 0 for none, 1 for
// one with its own first symbol, 2 for one with the symbol that follows the cue.
const cueBits = 2

// A scriptWriter writes cues a batch at a time.
type scriptWriter[S word.Symbol] struct {
	*script
	symbolBits uint
	// For each suffix of the batch: its position in the block, the symbol
	// before it, and its first.
	count         int
	at            [gather.Batch]uint64
	before, first [gather.Batch]S
	fields        [2 * gather.Batch]uint64
}

// take sets the batch to suffixes of a loaded block.
func (w *scriptWriter[S]) take(suffixes []uint32, text []S) {
	w.count = len(suffixes)
	at, before, first := w.at[:len(suffixes)], w.before[:len(suffixes)], w.first[:len(suffixes)]
	for i, j := range suffixes {
		at[i], before[i], first[i] = uint64(j-1), text[j-1], text[j]
	}
}

// add appends suffix j of the whole text, and reports whether the batch is full.
func (w *scriptWriter[S]) add(text *cursor[S], j int) bool {
	w.at[w.count], w.first[w.count], w.before[w.count] = uint64(j)-w.start, text.at(j), text.at(max(j-1, 0))
	w.count++
	return w.count == len(w.at)
}

func (w *scriptWriter[S]) writeUp() {
	symbolBits, start := w.symbolBits, w.start
	for i, at := range w.at[:w.count] {
		before, first := w.before[i], w.first[i]
		cue := (word.Bit[uint64](before >= first) + word.Bit[uint64](before > first)) & -word.Bit[uint64](start+at > 0)
		other := -(cue >> 1)
		w.fields[i] = field(uint64(before)&other<<cueBits|cue, symbolBits&uint(other)+cueBits)
	}
	w.up.putAll(w.fields[:w.count])
	w.count = 0
}

// writeDown leaves it to the pass to ignore cue 1 for an L-type suffix.
func (w *scriptWriter[S]) writeDown() {
	bits, symbolBits, start, fits, fields := w.bits, w.symbolBits, w.start, !w.split, w.fields[:0]
	for i, at := range w.at[:w.count] {
		before, first := w.before[i], w.first[i]
		cue := (word.Bit[uint64](before <= first) + word.Bit[uint64](before < first)) & -word.Bit[uint64](start+at > 0)
		other := -(cue >> 1)
		if symbol, used := uint64(before)&other, symbolBits&uint(other); fits {
			fields = append(fields, field(symbol<<(bits&63)|at<<cueBits|cue, bits+used))
		} else {
			fields = append(fields, field(at<<cueBits|cue, bits), field(symbol, used))
		}
	}
	w.down.putAll(fields)
	w.count = 0
}
