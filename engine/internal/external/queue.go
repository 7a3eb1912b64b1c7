package external

import (
	"math/bits"

	"github.com/lyndex/lyndex/engine/internal/arena"
	"github.com/lyndex/lyndex/engine/internal/gather"
)

// A queue holds block numbers by bucket, first in first out, for a pass that
// visits the buckets in order and never pushes to one that it has left.
//
// Buckets are grouped in spans, each with a stream. When the pass reaches a
// span, its items move to slots in memory. A bucket's name is its first slot in
// the suffix array, so buckets cannot collide there, and only the span's last
// can overflow. Bytes have a span each, which is all overflow.
type queue struct {
	spans  []line
	shift  uint // a span has 1<<shift names
	idBits uint

	span          uint64
	slots, counts []uint32
	overflow      line
	overflowing   uint64

	// What is pushed to the bucket being drained comes round again.
	again, spare []uint32
	earlier      line // of those, when there are many
}

// A line is a stream of so many items.
type line struct {
	stream
	items int
}

const noBucket = ^uint64(0)

// spanShift gives about 256 spans, or more if their slots would not fit.
func (l *level[S]) spanShift() uint {
	if l.depth == 0 {
		return 0
	} else if l.t.Tiny() {
		return 3
	}
	return uint(min(max(bits.Len(uint(l.length))-8, 0), bits.Len(uint(l.work.Room()/9))-1, 30))
}

func (l *level[S]) spanCount() int {
	if l.depth == 0 {
		return 256
	}
	return l.length>>l.spanShift() + 1
}

func (l *level[S]) newQueue(s *store) *queue {
	room, shift, size := l.work, l.spanShift(), l.t.Limit(1<<12)/16
	q := &queue{
		spans: make([]line, l.spanCount()), shift: shift, idBits: width(len(l.blocks) - 1), span: noBucket,
		slots: arena.Take[uint32](&room, 1<<shift), counts: arena.Take[uint32](&room, 1<<shift),
		again: make([]uint32, 0, size), spare: make([]uint32, 0, size),
	}
	clear(q.counts)
	q.overflow.store, q.earlier.store = s, s
	for i := range q.spans {
		q.spans[i].store = s
	}
	return q
}

// push takes any bucket but the one being drained.
func (q *queue) push(bucket uint64, id uint32) {
	offset, span := bucket&(1<<(q.shift&63)-1), bucket>>(q.shift&63)
	if span == q.span {
		q.place(offset, id)
		return
	}
	to := &q.spans[span]
	to.put(offset<<(q.idBits&63)|uint64(id), q.shift+q.idBits)
	to.items++
}

func (q *queue) pushAgain(id uint32) {
	if len(q.again) == cap(q.again) {
		for _, id := range q.again {
			q.earlier.put(uint64(id), q.idBits)
		}
		q.earlier.items, q.again = q.earlier.items+len(q.again), q.again[:0]
	}
	q.again = append(q.again, id)
}

func (q *queue) place(offset uint64, id uint32) {
	if at := offset + uint64(q.counts[offset]); at < uint64(len(q.slots)) {
		q.slots[at] = id
		q.counts[offset]++
		return
	}
	q.overflow.put(uint64(id), q.idBits)
	q.overflow.items, q.overflowing = q.overflow.items+1, offset
}

// enter moves a span's items to their buckets.
func (q *queue) enter(span int) {
	from := &q.spans[span]
	if q.span, q.overflowing = uint64(span), noBucket; q.shift == 0 {
		q.overflow, *from, q.overflowing = *from, q.overflow, 0
		return
	}
	var offsets, ids [gather.Batch]uint32
	for from.rewind(); from.items > 0; {
		count := min(from.items, gather.Batch)
		for i := range count {
			item := from.get(q.shift + q.idBits)
			offsets[i], ids[i] = uint32(item>>(q.idBits&63)), uint32(item&(1<<(q.idBits&63)-1))
		}
		if len(q.counts) > gather.Cached {
			gather.Touch(q.counts, offsets[:count], 0, 1)
		}
		for i := range count {
			q.place(uint64(offsets[i]), ids[i])
		}
		from.items -= count
	}
	from.drop()
}

// holds reports whether the bucket at an offset in the current span has items.
func (q *queue) holds(offset uint64) bool { return q.counts[offset] > 0 || offset == q.overflowing }

// drain visits a bucket's items, and those that the visits push to it.
func (q *queue) drain(offset uint64, visit func(id uint32)) {
	for _, id := range q.slots[offset:][:q.counts[offset]] {
		visit(id)
	}
	if q.counts[offset] = 0; offset == q.overflowing {
		q.drainLine(&q.overflow, visit)
	}
	for len(q.again) > 0 {
		latest := q.again
		q.again = q.spare[:0]
		if q.earlier.items > 0 {
			earlier := q.earlier
			q.earlier = line{stream: stream{store: earlier.store}}
			q.drainLine(&earlier, visit)
		}
		for _, id := range latest {
			visit(id)
		}
		q.spare = latest
	}
}

func (q *queue) drainLine(from *line, visit func(id uint32)) {
	for from.rewind(); from.items > 0; from.items-- {
		visit(uint32(from.get(q.idBits)))
	}
	from.drop()
}
