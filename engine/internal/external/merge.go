package external

import (
	"cmp"

	"github.com/lyndex/lyndex/engine/internal/arena"
	"github.com/lyndex/lyndex/engine/internal/word"
)

// An entry is an LMS substring that occurs count times in a block.
type entry[S word.Symbol] struct {
	symbols []S // the first few, if it is long
	length  int
	at      int  // a position of it in the text, if it is long
	last    bool // it ends in the sentinel, not in an LMS position
	count   int
	list    *listing
	left    int // entries after it in the list
}

func (l *level[S]) putEntry(list *listing, e entry[S]) {
	out := list.entries
	out.putNumber(e.count)
	out.putNumber(e.length)
	out.put(word.Bit[uint64](e.last), 1)
	for _, c := range e.symbols {
		out.put(uint64(c), l.text.bits)
	}
	if len(e.symbols) < e.length {
		out.putNumber(e.at)
	}
	list.count++
}

// getEntry reads the next entry of e's list into e.
func (l *level[S]) getEntry(e *entry[S]) {
	in := e.list.entries
	e.count, e.length, e.last = in.getNumber(), in.getNumber(), in.get(1) == 1
	e.symbols = e.symbols[:min(e.length, cap(e.symbols))]
	for i := range e.symbols {
		e.symbols[i] = S(in.get(l.text.bits))
	}
	if len(e.symbols) < e.length {
		e.at = in.getNumber()
	}
	e.left--
}

// A merger is a heap of each list's smallest entry.
type merger[S word.Symbol] struct {
	heap  []*entry[S]
	texts [2]*cursor[S]
}

// compare puts a substring after those that extend it, because it ends S-type
// where they go on L-type. The sentinel, though, comes before everything.
func (m *merger[S]) compare(a, b *entry[S]) int {
	shared := min(len(a.symbols), len(b.symbols))
	for i, c := range a.symbols[:shared] {
		if d := b.symbols[i]; c != d {
			return 2*word.Bit[int](c > d) - 1
		}
	}
	for i := shared; i < min(a.length, b.length); i++ {
		if order := cmp.Compare(m.texts[0].at(a.at+i), m.texts[1].at(b.at+i)); order != 0 {
			return order
		}
	}
	switch {
	case a.last && a.length <= b.length:
		return -1
	case b.last && b.length <= a.length:
		return 1
	}
	return b.length - a.length
}

func (m *merger[S]) siftDown(i int) {
	for heap := m.heap; 2*i+1 < len(heap); {
		child := 2*i + 1
		if child+1 < len(heap) && m.compare(heap[child+1], heap[child]) < 0 {
			child++
		}
		if m.compare(heap[i], heap[child]) <= 0 {
			return
		}
		heap[i], heap[child], i = heap[child], heap[i], child
	}
}

// merge names every entry by the number of smaller LMS substrings in the text,
// and writes how many start with each symbol to the seed file.
func (l *level[S]) merge(listings []listing, held int, nameBits uint) {
	room := l.work
	m := merger[S]{texts: [2]*cursor[S]{newCursor[S](l.text, l.length), newCursor[S](l.text, l.length)}}
	for i := range listings {
		if list := &listings[i]; list.count > 0 {
			e := &entry[S]{symbols: arena.Take[S](&room, held), list: list, left: list.count}
			l.getEntry(e)
			m.heap = append(m.heap, e)
		}
	}
	for i := len(m.heap) / 2; i >= 0; i-- {
		m.siftDown(i)
	}

	seeds, previous := l.sequence(l.create(seedFile, l.depth)), &entry[S]{symbols: arena.Take[S](&room, held)}
	var name, bucket, total, merged int
	for len(m.heap) > 0 {
		e := m.heap[0]
		if total == 0 || e.symbols[0] != previous.symbols[0] {
			if total > 0 {
				seeds.putNumber(total - bucket)
			}
			seeds.put(uint64(e.symbols[0]), l.text.bits)
			name, bucket = total, total
		} else if m.compare(e, previous) != 0 {
			name = total
		}
		e.list.names.put(uint64(name), nameBits)
		total += e.count

		spare := previous.symbols
		*previous, e.symbols = *e, spare
		if e.left > 0 {
			l.getEntry(e)
		} else {
			e.list.entries.drop()
			e.list.names.park()
			m.heap[0], m.heap = m.heap[len(m.heap)-1], m.heap[:len(m.heap)-1]
		}
		if m.siftDown(0); merged%(1<<12) == 0 {
			l.t.Advance(1 << 12)
		}
		merged++
	}
	seeds.putNumber(total - bucket)
	seeds.park()
}
