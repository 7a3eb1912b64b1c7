// Package induce has the two passes of induced sorting, in place in the suffix
// array, for any alphabet.
//
// They store no types and spend no sign bit: types are worked out from the text
// and the bucket pointers. An empty slot holds 0, like suffix 0, which is
// harmless because neither has a predecessor to induce.
package induce

import (
	"github.com/lyndex/lyndex/engine/internal/gather"
	"github.com/lyndex/lyndex/engine/internal/relay"
	"github.com/lyndex/lyndex/engine/internal/word"
)

// Passes induce the suffixes of Text in SA.
type Passes[S word.Symbol, W word.Word] struct {
	Relay *relay.Relay[W]
	Text  []S
	SA    []W
	// Forget empties each slot that is induced from, so that both passes leave
	// only the LMS suffixes.
	Forget bool
}

// L induces the L-type suffixes from the LMS suffixes at the tails of their
// buckets. heads holds each bucket's first slot.
//
// It meets only those two kinds of suffix, whose predecessor is L-type exactly
// if its symbol is not smaller.
func (p Passes[S, W]) L(heads []W) {
	last := len(p.Text) - 1
	p.SA[heads[p.Text[last]]] = W(last) // induced by the sentinel
	heads[p.Text[last]]++
	p.Relay.Run(relay.Pass[W]{SA: p.SA, Next: heads, Look: p.looker(0)})
}

// S induces the S-type suffixes, which completes SA from right to left. tails
// holds each bucket's last slot. read, if set, gets each finished stretch in turn.
//
// A predecessor with an equal symbol has the type of its successor. If that is
// L, the scan has passed the bucket's S-type slots, and the move is dropped.
func (p Passes[S, W]) S(tails []W, read func(lo, hi int)) {
	p.Relay.Run(relay.Pass[W]{SA: p.SA, Next: tails, Down: true, Look: p.looker(^S(0)), Done: read})
}

func (p Passes[S, W]) looker(flip S) func(lo, hi int, out *relay.Moves[W]) int {
	text, sa, forget := p.Text, p.SA, p.Forget
	return func(lo, hi int, out *relay.Moves[W]) int {
		count := look(text, sa[lo:hi], lo, flip, out)
		if forget {
			for _, slot := range out.Slot[:count] {
				sa[slot] = 0
			}
		}
		return count
	}
}

// plainLook lists the suffixes in slots whose preceding symbol is not smaller
// than their first. A flip of all ones turns the comparison round.
func plainLook[S word.Symbol, W word.Word](text []S, slots []W, first int, flip S, out *relay.Moves[W]) (count int) {
	loaded := out.Scratch[:len(slots)]
	gather.Load(loaded, text, slots, 1)
	for i, j := range slots {
		before, at := S(loaded[i]), S(loaded[i]>>(8*word.Size[S]()&63))
		if word.Size[S]() == 8 {
			at = text[j]
		}
		out.Slot[count], out.Symbol[count], out.Suffix[count] = W(first+i), W(before), j-1
		// No branch on the text, whose symbols are as good as random.
		count += word.Bit[int](j > 0) & word.Bit[int](before^flip >= at^flip)
	}
	return count
}
