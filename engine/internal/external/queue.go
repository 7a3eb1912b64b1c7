package external

import (
	"encoding/binary"
	"math/bits"

	"github.com/lyndex/lyndex/engine/internal/arena"
	"github.com/lyndex/lyndex/engine/internal/gather"
	"github.com/lyndex/lyndex/engine/internal/word"
)

// batchSize is the most items that a pass handles at once.
const batchSize = 256

// A queue holds block numbers by bucket, first in first out, for a pass that
// visits the buckets in order and never pushes to one that it has left.
//
// Buckets are grouped in spans, each with a stream. When the pass reaches a
// span, its items move to slots in memory. A bucket's name is its first slot in
// the suffix array, so buckets cannot collide there, and only the span's last
// can overflow. Bytes have a span each, which is all overflow.
type queue struct {
	// After the spans come a line for what is pushed to the current bucket.
	lines  []line
	spans  int
	shift  uint // a span has 1<<shift names
	idBits uint

	span, bucket  uint64
	slots, counts []uint32
	overflow      line
	overflowing   uint64
	ids           [batchSize]uint32
	moves         [batchSize]move
}

// A line is a stream of so many items.
type line struct {
	stream
	items int
	bits  uint
}

const noBucket = 1 << 62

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

// newQueue takes the work memory.
func (l *level[S]) newQueue(s *store, idBits uint) *queue {
	room, shift := l.work, l.spanShift()
	q := &queue{
		lines: make([]line, l.spanCount()+1), spans: l.spanCount(), shift: shift, idBits: idBits,
		slots: arena.Take[uint32](&room, 1<<shift), counts: arena.Take[uint32](&room, 1<<shift),
	}
	clear(q.counts)
	for i := range q.lines {
		q.lines[i].store, q.lines[i].bits = s, shift+idBits
	}
	q.overflow.store, q.overflow.bits, q.lines[q.spans].bits = s, idBits, idBits
	q.leave()
	return q
}

// leave ends a pass.
func (q *queue) leave() { q.span, q.bucket = noBucket+1, noBucket+1 }

// push adds each id to its bucket, unless that is noBucket. Where it goes is as
// good as random, so only a rare case is a branch.
func (q *queue) push(buckets []uint64, ids []uint32) {
	idBits, inSpan := q.idBits&63, q.span
	moves := q.moves[:route(&q.moves, buckets, ids, q.bucket, uint64(q.spans), q.shift, idBits)]
	for ; len(moves) > 0; moves = moves[1:] {
		if moves = moves[spread(q.lines, moves, inSpan):]; len(moves) == 0 {
			break
		}
		if m := moves[0]; m.line == inSpan {
			q.place(m.item>>idBits, uint32(m.item&mask(idBits)))
		} else {
			to := &q.lines[m.line]
			to.items++
			to.put(m.item, to.bits)
		}
	}
}

type move struct{ line, item uint64 }

// route finds each item's line, leaves out those that go nowhere, and returns
// how many are left.
func route(moves *[batchSize]move, buckets []uint64, ids []uint32, current, again uint64, shift, idBits uint) (count int) {
	all, offsets, scale := moves[:len(ids)], mask(shift), uint64(1)<<(idBits&63)
	for i, bucket := range buckets[:len(ids)] {
		m := move{bucket >> (shift & 63), bucket & offsets}
		if bucket == current {
			m = move{again, 0}
		}
		all[i] = move{m.line, m.item*scale | uint64(ids[i])}
	}
	for _, m := range all {
		moves[uint8(count)] = m
		count += word.Bit[int](m.line <= again)
	}
	return count
}

// spread is put, for as long as no buffer is full and no move is to the given line.
//
//go:noinline
func spread(lines []line, moves []move, except uint64) int {
	for i, m := range moves {
		to := &lines[m.line]
		pos, bits, buf, items := to.pos, to.bits, to.buf, to.items
		if pos >= to.limit || m.line == except {
			return i
		}
		value := to.partial | m.item<<(pos%8)
		to.partial, to.pos, to.items = value>>((pos%8+bits)&56), pos+bits, items+1
		binary.LittleEndian.PutUint64(buf[pos/8:pos/8+8], value)
	}
	return len(moves)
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
	from := &q.lines[span]
	if q.span, q.overflowing = uint64(span), noBucket; q.shift == 0 {
		q.overflow, *from, q.overflowing = *from, q.overflow, 0
		return
	}
	var items, offsets [batchSize]uint64
	for from.rewind(); from.items > 0; {
		count := min(from.items, batchSize)
		getAll(&from.stream, items[:count], from.bits)
		for i, item := range items[:count] {
			offsets[i] = item >> (q.idBits & 63)
		}
		if len(q.counts) > gather.Cached {
			gather.Touch(q.counts, offsets[:count], 0, 1)
		}
		for i, item := range items[:count] {
			q.place(offsets[i], uint32(item&mask(q.idBits)))
		}
		from.items -= count
	}
	from.drop()
}

// holds reports whether the bucket at an offset in the current span may have items.
func (q *queue) holds(offset uint64) bool { return q.counts[offset] > 0 || offset == q.overflowing }

// drain visits a bucket's items in batches, and those that the visits push to it.
func (q *queue) drain(offset uint64, visit func(ids []uint32)) {
	q.bucket = q.span<<(q.shift&63) | offset
	for ids := q.slots[offset:][:q.counts[offset]]; len(ids) > 0; ids = ids[min(len(ids), batchSize):] {
		visit(ids[:min(len(ids), batchSize)])
	}
	if q.counts[offset] = 0; offset == q.overflowing {
		q.drainLine(&q.overflow, visit)
	}
	for again := &q.lines[q.spans]; again.items > 0; {
		if again.items <= batchSize { // as in a run, which comes round an item at a time
			q.drainLine(again, visit)
			continue
		}
		earlier := *again
		*again = line{stream: stream{store: earlier.store}, bits: earlier.bits}
		q.drainLine(&earlier, visit)
	}
	q.bucket = noBucket + 1
}

// drainLine has emptied the line by the time it visits the last batch.
func (q *queue) drainLine(from *line, visit func(ids []uint32)) {
	from.rewind()
	for left := from.items; left > 0; {
		ids := q.ids[:min(left, batchSize)]
		getAll(&from.stream, ids, q.idBits)
		if left -= len(ids); left == 0 {
			from.items = 0
			from.drop()
		}
		visit(ids)
	}
}
