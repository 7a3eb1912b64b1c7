// Package texts gives the engine's tests their inputs and their naive oracle.
package texts

import (
	"bytes"
	"iter"
	"math/bits"
	"math/rand/v2"
	"slices"

	"pgregory.net/rapid"

	"github.com/lyndex/lyndex/engine/internal/word"
)

// SA sorts the suffixes by comparing them.
func SA[W word.Word](text []byte) []W {
	sa := make([]W, len(text))
	for i := range sa {
		sa[i] = W(i)
	}
	slices.SortFunc(sa, func(a, b W) int { return bytes.Compare(text[a:], text[b:]) })
	return sa
}

// LA walks from each suffix to the next smaller one.
func LA[W word.Word](sa []W) []W {
	rank, la := make([]int, len(sa)), make([]W, len(sa))
	for r, i := range sa {
		rank[i] = r
	}
	for i := range la {
		j := i + 1
		for j < len(rank) && rank[j] > rank[i] {
			j++
		}
		la[i] = W(j - i)
	}
	return la
}

// All yields every string over the alphabet up to the given length.
func All(alphabet string, longest int) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for queue := [][]byte{{}}; len(queue) > 0 && yield(queue[0]); queue = queue[1:] {
			for i := 0; i < len(alphabet) && len(queue[0]) < longest; i++ {
				queue = append(queue, append(slices.Clip(queue[0]), alphabet[i]))
			}
		}
	}
}

// Fibonacci returns the first n letters of the Fibonacci word over a and b.
func Fibonacci(n int, a, b byte) []byte {
	short, long := []byte{a}, []byte{a, b}
	for len(long) < n {
		short, long = long, slices.Concat(long, short)
	}
	return long[:n]
}

// ThueMorse returns the first n letters of the Thue-Morse word over a and b.
func ThueMorse(n int, a, b byte) []byte {
	text := make([]byte, n)
	for i := range text {
		text[i] = [2]byte{a, b}[bits.OnesCount(uint(i))%2]
	}
	return text
}

// Ruler returns a text whose every second position is LMS, level after level:
// the deepest recursion there is. Odd positions are drawn from sigma symbols.
func Ruler(seed uint64, n, sigma int) []byte {
	text := Random(seed, n, sigma)
	for i := range text {
		if i%2 == 0 {
			text[i] = byte(bits.LeadingZeros32(uint32(i & -i)))
		} else {
			text[i] |= 64
		}
	}
	return text
}

// Random returns n bytes drawn evenly from the first sigma values.
func Random(seed uint64, n, sigma int) []byte {
	rng, text := rand.New(rand.NewPCG(seed, 0)), make([]byte, n)
	for i := range text {
		text[i] = byte(rng.IntN(sigma))
	}
	return text
}

// Hard draws texts joined from pieces that trouble suffix sorters: extreme
// bytes, runs, periods, morphic words and copies of what came before.
func Hard(longestPiece int) *rapid.Generator[[]byte] {
	symbol := rapid.OneOf(rapid.SampledFrom([]byte{0, 1, 'a', 'b', 0xFE, 0xFF}), rapid.Byte())
	return rapid.Custom(func(t *rapid.T) []byte {
		var text []byte
		for range rapid.IntRange(1, 6).Draw(t, "pieces") {
			seed := rapid.Uint64().Draw(t, "seed")
			n := rapid.IntRange(0, longestPiece).Draw(t, "length")
			if seed%2 == 1 {
				n = longestPiece - n // rapid favours small numbers
			}
			a, b := symbol.Draw(t, "a"), symbol.Draw(t, "b")
			switch rapid.IntRange(0, 6).Draw(t, "kind") {
			case 0:
				text = append(text, Random(seed, n, rapid.SampledFrom([]int{2, 4, 20, 256}).Draw(t, "sigma"))...)
			case 1:
				text = append(text, bytes.Repeat([]byte{a}, n)...)
			case 2:
				text = append(text, bytes.Repeat(rapid.SliceOfN(symbol, 1, 20).Draw(t, "period"), n)[:n]...)
			case 3:
				text = append(text, Fibonacci(n, a, b)...)
			case 4:
				text = append(text, ThueMorse(n, a, b)...)
			case 5:
				text = append(text, Ruler(seed, n, 1+int(a%4))...)
			case 6:
				text = append(append(text, a), text[max(0, len(text)-n):]...)
			}
		}
		return text
	})
}
