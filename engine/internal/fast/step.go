package fast

import "github.com/lyndex/lyndex/engine/internal/word"

// A batch says what to do with a segment's items.
type batch[W word.Word] struct {
	spelling []byte
	route    *[256]uint16
	// The suffixes go to sa from slot on, by stride. With stride 0 they are not wanted.
	sa           []W
	slot, stride int
	// Items that were set aside are read backwards, and have taken their step already.
	wereAside bool
}

// plainStep writes the items' predecessors to w.items, and where they go to
// w.to. Suffix 0 has none: it is set aside in the L pass, comes back, and is
// dropped in the S pass. The first done items to be read are skipped.
func plainStep[W word.Word](w *worker[W], b *batch[W], items []item[W], done int) {
	spelling, route := b.spelling, b.route
	for i := done; i < len(items); i++ {
		it := items[i]
		if b.wereAside {
			it = items[len(items)-1-i]
			it = item[W]{it.suffix + 1, it.before + 1}
		} else if b.stride != 0 {
			b.sa[b.slot+i*b.stride] = it.suffix
		}
		if w.to[i] = aside; it.suffix > 0 {
			w.to[i] = route[spelling[it.before]]
		}
		w.items[i] = item[W]{it.suffix - 1, it.before - 1}
	}
}

// plainScatter pushes w.items[from:to], and returns at the first whose chunk is full.
func plainScatter[W word.Word](w *worker[W], from, to int) int {
	for i := from; i < to; i++ {
		d := w.to[i]
		at := w.at[d]
		if at >= chunkSize {
			return i
		}
		w.chunks[d][at], w.at[d] = w.items[i], at+1
	}
	return to
}
