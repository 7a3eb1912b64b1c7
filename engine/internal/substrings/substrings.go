// Package substrings sorts LMS positions far enough to name them, by keys
// rather than by induction, on all threads.
//
// Suffixes are compared until they differ, or until their common prefix has
// fallen and then risen. Such a prefix holds the whole LMS substring and shows
// the type of its last symbol, so suffixes that still tie share their LMS
// substring and may share a name. Looking further than needed is harmless, and
// makes more names unique. Each prefix ends soon after the next LMS position,
// so together they have linear length.
//
// A large group is distributed over bins by sampled splitters (distribute.go),
// and each bin is sorted in one thread's cache (local.go).
package substrings

import (
	"encoding/binary"
	"math/bits"

	"github.com/lyndex/lyndex/engine/internal/arena"
	"github.com/lyndex/lyndex/engine/internal/bitset"
	"github.com/lyndex/lyndex/engine/internal/task"
	"github.com/lyndex/lyndex/engine/internal/word"
)

// Sort sorts the LMS positions in order, and returns the slots at which a group
// of ties starts. Symbols are below sigma; unless they are bytes, the last
// occurs only once. spare is as long as order, and is overwritten.
func Sort[S word.Symbol, W word.Word](t *task.Task, a *arena.Arena, text []S, sigma int, order, spare []W) bitset.Set[W] {
	s := &sorter[S, W]{t: t, text: text, order: order, spare: spare, starts: bitset.New[W](a, len(order))}
	s.starts.Fill(func(int) uint64 { return ^uint64(0) })
	if s.bits, s.width = 8, 7; word.Size[S]() > 1 {
		s.bits = max(bits.Len(uint(sigma-1)), 1)
		s.width = min(64/s.bits, len(s.weights))
		for i := range s.width {
			s.weights[i] = 1 << (64 - s.bits*(i+1))
		}
	}
	for large := []group{{hi: len(order)}}; len(large) > 0; {
		g := large[len(large)-1]
		large = large[:len(large)-1]
		bins, small := []group{g}, []group(nil)
		if g.size() > t.Limit(maxLocal) {
			bins = s.distribute(*a, g)
		}
		for _, bin := range bins {
			if bin.size() > t.Limit(maxLocal) {
				large = append(large, bin)
			} else if bin.size() > 1 {
				small = append(small, bin)
			}
		}
		s.sortLocally(*a, small)
	}
	return s.starts
}

type sorter[S word.Symbol, W word.Word] struct {
	t            *task.Task
	text         []S
	order, spare []W
	starts       bitset.Set[W]
	bits, width  int       // a key holds width symbols of so many bits, from its top down
	weights      [4]uint64 // of the names in a key
}

// A group is the slots [lo, hi), whose suffixes agree on depth symbols.
type group struct {
	lo, hi, depth int
	last          uint64 // of those symbols
	fell          bool   // somewhere among them
}

func (g group) size() int { return g.hi - g.lo }

// agree extends what g agrees on by a key, and reports whether that is enough.
func (s *sorter[S, W]) agree(g *group, key uint64) (enough bool) {
	g.depth += s.width
	for range s.width {
		c := key >> ((64 - s.bits) & 63)
		if g.fell && c > g.last {
			return true
		}
		g.last, g.fell, key = c, g.fell || c < g.last, key<<(s.bits&63)
	}
	return false
}

// keys sets out[i] to the key at offset depth of the suffix at[i]. No key that
// runs past the text equals another: bytes end with their count, and names meet
// the one that occurs only once.
func (s *sorter[S, W]) keys(out []uint64, at []W, depth int) {
	for i := 0; i < len(at); i++ {
		if i += innerKeys(out[i:], at[i:], s.text[min(depth, len(s.text)):], &s.weights); i < len(at) {
			out[i] = s.lastKey(int(at[i]) + depth)
		}
	}
}

// innerKeys stops at the first key that is near the end of the text.
func innerKeys[S word.Symbol, W word.Word](out []uint64, at []W, text []S, weights *[4]uint64) int {
	out = out[:len(at)]
	for i, j := range at {
		if int(j)+8 > len(text) {
			return i
		}
		if w := (*[8]S)(text[j : int(j)+8]); word.Size[S]() == 1 {
			out[i] = binary.BigEndian.Uint64(word.Cast[byte](w[:]))&^0xFF | 7
		} else {
			out[i] = uint64(w[0])*weights[0] + uint64(w[1])*weights[1] + uint64(w[2])*weights[2] + uint64(w[3])*weights[3]
		}
	}
	return len(at)
}

func (s *sorter[S, W]) lastKey(p int) (key uint64) {
	symbols := s.text[min(p, len(s.text)):min(p+s.width, len(s.text))]
	for i, c := range symbols {
		key |= uint64(c) << (64 - s.bits*(i+1))
	}
	if word.Size[S]() == 1 {
		key |= uint64(len(symbols))
	}
	return key
}
