package external

import (
	"sort"

	"github.com/lyndex/lyndex/engine/internal/task"
	"github.com/lyndex/lyndex/engine/internal/word"
)

// induce sorts the level, given the order of its m LMS suffixes.
func (l *level[S]) induce(m int, emit func(batch []uint64)) {
	count := len(l.blocks)
	store := l.newStore(l.depth, count+l.spanCount()+8)
	seeds, streams := store.streams(count), store.streams(2*count+2)
	p := &passes{
		t: l.t, symbolBits: l.text.bits, scripts: make([]script, count), queue: l.newQueue(store),
		seedBlocks: &streams[2*count], passed: &streams[2*count+1],
	}
	l.deal(m, seeds, p.seedBlocks, p.queue.idBits)
	for i, b := range l.blocks {
		s := script{b.start, width(b.end - b.start), &streams[2*i], &streams[2*i+1]}
		if p.scripts[i] = s; b.long {
			l.rehearseLong(b, s)
		} else {
			l.rehearse(b, s, &seeds[i])
		}
		seeds[i].drop()
		s.up.park()
		s.down.park()
	}

	clear(p.queue.counts) // rehearsing shares their memory
	// The sentinel induces the last suffix.
	p.queue.push(uint64(newCursor[S](l.text, l.length).at(l.length-1)), uint32(count-1))
	p.up(l.sequence(l.open(seedFile, l.depth)), m)
	if l.depth > 0 && l.length > l.n*2/5 {
		// So long a level could pass the bound on scratch if it kept its checkpoints.
		l.forget(l.depth)
	}
	p.down(emit)
	l.remove(pageFile, l.depth)
}

// deal reads the sorted LMS suffixes. It tells each block the order of its own,
// and lists whose they are in owners.
func (l *level[S]) deal(m int, seeds []stream, owners *stream, idBits uint) {
	first := make([]int, len(l.blocks)+1)
	for i, b := range l.blocks {
		first[i+1] = first[i] + b.seeds
	}
	// A block at or before the owner of each stretch of LMS suffixes.
	shift, hints := uint(max(int(width(m))-12, 0)), make([]int, 1<<12)
	for i := range hints {
		hints[i] = sort.SearchInts(first[1:], i<<shift+1)
	}
	order := newCursor[uint64](column{l.t, l.open(orderFile, l.depth+1), width(m)}, m)
	for i := m - 1; i >= 0; i-- {
		rank := int(order.at(i))
		id := hints[rank>>(shift&63)]
		for first[id+1] <= rank {
			id++
		}
		owners.put(uint64(id), idBits)
		if b := &l.blocks[id]; !b.long {
			seeds[id].put(uint64(rank-first[id]), width(b.seeds))
		}
	}
	owners.park()
	for i := range seeds {
		seeds[i].park()
	}
}

// passes induce a whole level. They never see a suffix until they emit it: its
// block's number stands for it, and that block's script says what it induces.
type passes struct {
	t          *task.Task
	symbolBits uint
	scripts    []script
	queue      *queue
	seedBlocks *stream
	// passed is a stack of the L-type suffixes: each bucket's block numbers,
	// the first one flagged, and then its symbol.
	passed  *stream
	buckets int // in passed
}

// up is the L pass. counts is the seed file, of m seeds.
func (p *passes) up(counts *stream, m int) {
	q, seen := p.queue, 0
	var bucket, isFirst uint64
	follow := func(id uint32) {
		switch cues := p.scripts[id].up; cues.get(cueBits) {
		case cueSame:
			q.pushAgain(id)
		case cueOther:
			q.push(cues.get(p.symbolBits), id)
		}
		if seen++; seen%task.Stride == 0 {
			p.t.Advance(task.Stride)
		}
	}
	visit := func(id uint32) {
		p.passed.put(uint64(id)<<1|isFirst, q.idBits+1)
		isFirst = 0
		follow(id)
	}
	nextSeeded := func() uint64 {
		if m == 0 {
			return noBucket
		}
		return counts.get(p.symbolBits)
	}

	seeded := nextSeeded()
	for span := range q.spans {
		q.enter(span)
		for offset := range uint64(len(q.counts)) {
			if bucket = uint64(span)<<(q.shift&63) | offset; q.holds(offset) {
				isFirst = 1
				if q.drain(offset, visit); isFirst == 0 {
					p.passed.put(bucket, p.symbolBits)
					p.buckets++
				}
			}
			if bucket == seeded {
				for range counts.getNumber() {
					follow(uint32(p.seedBlocks.get(q.idBits)))
					m--
				}
				seeded = nextSeeded()
			}
		}
	}
	q.span = noBucket
	p.seedBlocks.drop()
	for _, s := range p.scripts {
		s.up.drop()
	}
}

// down is the S pass, which emits every suffix.
func (p *passes) down(emit func(batch []uint64)) {
	q, batch := p.queue, make([]uint64, 0, 1<<12)
	sType := true
	visit := func(id uint32) {
		s := &p.scripts[id]
		field := s.down.get(s.bits + cueBits)
		if cue := field % (1 << cueBits); cue == cueOther {
			q.push(s.down.get(p.symbolBits), id)
		} else if word.Bit[int](cue == cueSame)&word.Bit[int](sType) == 1 {
			q.pushAgain(id)
		}
		if batch = append(batch, uint64(s.start)+field>>cueBits); len(batch) == cap(batch) {
			emit(batch)
			p.t.Advance(len(batch))
			batch = batch[:0]
		}
	}
	nextPassed := func() uint64 {
		if p.buckets--; p.buckets < 0 {
			return noBucket
		}
		return p.passed.pop(p.symbolBits)
	}

	passed := nextPassed()
	for span := len(q.spans) - 1; span >= 0; span-- {
		q.enter(span)
		for offset := uint64(len(q.counts)); offset > 0; {
			offset--
			bucket := uint64(span)<<(q.shift&63) | offset
			if sType = true; q.holds(offset) {
				q.drain(offset, visit)
			}
			if bucket == passed {
				sType = false
				for item := uint64(0); item&1 == 0; {
					item = p.passed.pop(q.idBits + 1)
					visit(uint32(item >> 1))
				}
				passed = nextPassed()
			}
		}
	}
	emit(batch)
}
