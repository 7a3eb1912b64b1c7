// Package lyndon computes the Lyndon array straight from the text, on all
// threads, with no suffix array and no working space.
//
// From right to left, the word at i starts as one byte, and swallows the words
// that follow it for as long as it is smaller than the next. Each word is
// swallowed once, so there are under 2n comparisons.
//
// A comparison reads no more than the shorter word. If it ends in a swallow,
// that word's bytes join one of at least twice the length, which happens to a
// byte at most log₂ n times. If it does not, it costs no more than the later
// swallow of the right-hand word, or failing that than the left-hand one, a
// factor of the text. So O(n log n) bytes are compared, a machine word of at
// least log₂ n bits at a time: O(n) steps, whatever runs and repeats there are.
//
// Threads take a chunk each. The few words that may reach beyond their chunk
// stay open, and are closed afterwards, from the last chunk to the first.
package lyndon

import (
	"bytes"
	"encoding/binary"
	"math/bits"

	"github.com/lyndex/lyndex/engine/internal/lms"
	"github.com/lyndex/lyndex/engine/internal/task"
	"github.com/lyndex/lyndex/engine/internal/word"
)

// Build fills la, which is as long as text and may hold anything. It goes on
// reading entries that it has reported finished.
func Build[W word.Word](t *task.Task, text []byte, la []W) {
	size := t.Limit(1 << 19) // a huge page of entries
	types := lms.BorderTypes(t, text, len(text), size, 0)
	wave := make([]chain, 8*t.Threads())
	for end := len(types) - 1; end > 0; end -= len(wave) {
		chunks := wave[:min(len(wave), end)]
		t.For(len(chunks), func(_, i int) {
			chunk := end - 1 - i
			chunks[i] = fill(text, la, chunk*size, min((chunk+1)*size, len(text)), uint64(types[chunk+1]))
			t.Advance(size)
		})
		for _, c := range chunks {
			closeChain(text, la, c)
			t.Finished(task.LA, c.lo, c.hi)
		}
	}
}

// A chain is the open words of a chunk. Each reaches at least to the next, and
// the last to hi. Instead of its length, each holds the distance back to the
// one before it.
type chain struct {
	lo, hi      int
	first, last int // both hi if there is none
}

// fill fills la[lo:hi], reading no entry outside it. next is 1 if the suffix
// at hi is S-type.
func fill[W word.Word](text []byte, la []W, lo, hi int, next uint64) chain {
	c := chain{lo, hi, hi, hi}
	for at := (hi - 1) &^ 63; at >= lo; at -= 64 {
		block := la[at:min(at+64, hi)]
		s, _ := lms.Types(text, at, next)
		next = s & 1
		// A glance must not see past an open word, so one that opens ends it.
		if at+64+window < c.first {
			if unsure, ok := glance(text[at:], block); ok {
				done := settle(text, la, at, unsure&s, c.first)
				s, block = s&(1<<done-1), block[:done]
			}
		}
		for i := range block {
			block[i] = 1 // right for the L-type positions
		}
		for s = bits.Reverse64(s); s != 0; s &= s - 1 {
			i := at + 63 - word.Lowest(s)
			if j := i + 1; j != c.first {
				// An S-type suffix is smaller than the next one.
				if j, closed := extend(text, la, i, j+int(la[j]), c.first); closed {
					la[i] = W(j - i)
					continue
				}
			}
			if c.first == hi {
				c.last = i
			} else {
				la[c.first] = W(c.first - i)
			}
			c.first = i
		}
	}
	return c
}

// window is how far a glance looks.
const window = 16

// settle finishes the entries that a glance left unsure, from the last, until
// one stays open. The block is done from the returned index on.
func settle[W word.Word](text []byte, la []W, at int, unsure uint64, open int) int {
	for unsure = bits.Reverse64(unsure); unsure != 0; unsure &= unsure - 1 {
		i := at + 63 - word.Lowest(unsure)
		j := i + 1
		for greater := i + int(la[i]); j < greater; {
			j += int(la[j])
		}
		j, closed := extend(text, la, i, j, open)
		if !closed {
			return i - at + 1
		}
		la[i] = W(j - i)
	}
	return 0
}

func closeChain[W word.Word](text []byte, la []W, c chain) {
	for i, j := c.last, c.hi; j != c.first; {
		back, end := int(la[i]), j
		// A periodic stretch leaves equal short words open, one after another.
		if length := j - i; length > 8 || j+8 > len(text) || int(la[j]) != length ||
			(binary.BigEndian.Uint64(text[i:])^binary.BigEndian.Uint64(text[j:]))>>((64-8*length)&63) != 0 {
			end, _ = extend(text, la, i, j, len(text))
		}
		la[i] = W(end - i)
		i, j = i-back, i
	}
}

// extend grows the Lyndon word [i, j), and returns its end. The length of the
// word at open is unknown: if the answer depends on that, it is not closed.
func extend[W word.Word](text []byte, la []W, i, j, open int) (end int, closed bool) {
	// Eight bytes settle most comparisons, as of suffixes, whatever the lengths.
	own := head(text, i)
	for {
		var other uint64
		if j+8 <= len(text) {
			other = binary.BigEndian.Uint64(text[j : j+8])
		} else {
			other = head(text, j)
		}
		if own > other {
			return j, true
		} else if j == open {
			return j, false
		}
		length := int(la[j])
		if own == other && !smaller(text, i, j, length) {
			return j, true
		}
		j += length
	}
}

// smaller compares [i, j) with the word after it, given equal heads.
func smaller(text []byte, i, j, length int) bool {
	if min(j-i, length) <= 8 {
		return j-i < length
	}
	return bytes.Compare(text[i:j], text[j:j+length]) < 0
}

// head returns eight bytes as a number, with zeros past the end.
func head(text []byte, at int) uint64 {
	if at+8 <= len(text) {
		return binary.BigEndian.Uint64(text[at : at+8])
	}
	var padded [8]byte
	copy(padded[:], text[at:])
	return binary.BigEndian.Uint64(padded[:])
}
