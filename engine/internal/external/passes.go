package external

import (
	"github.com/lyndex/lyndex/engine/internal/task"
	"github.com/lyndex/lyndex/engine/internal/word"
)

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

	ids             [batchSize]uint32
	fields, targets [batchSize]uint64
	done            int
}

// target returns the bucket for a cue and the bits after it.
func target(cue, next, symbolMask, same uint64) uint64 {
	return word.Select(cue>>1, next&symbolMask, word.Select(cue&1, same, noBucket))
}

func (p *passes) push(ids []uint32) {
	p.queue.push(p.targets[:len(ids)], ids)
	if p.done += len(ids); p.done >= task.Stride {
		p.t.Advance(p.done)
		p.done = 0
	}
}

func (p *passes) followUp(ids []uint32) {
	for i := 0; i < len(ids); {
		p.scripts[ids[i]].up.ready()
		i += readUp(p.scripts, ids[i:], p.fields[i:], p.symbolBits)
	}
	symbolMask, same := mask(p.symbolBits), p.queue.bucket
	for i, f := range p.fields[:len(ids)] {
		p.targets[i] = target(f&mask(cueBits), f>>cueBits, symbolMask, same)
	}
	p.push(ids)
}

// readUp reads cues, with what follows them, for as long as no buffer runs out.
//
//go:noinline
func readUp(scripts []script, ids []uint32, fields []uint64, symbolBits uint) int {
	fields = fields[:len(ids)]
	for i, id := range ids {
		s := &scripts[id].up
		if s.pos >= s.limit {
			return i
		}
		f := s.peek()
		fields[i], s.pos = f, s.pos+cueBits+symbolBits&-uint(f>>1&1)
	}
	return len(ids)
}

// up is the L pass. counts is the seed file, of m seeds.
func (p *passes) up(counts *stream, m int) {
	q, passed := p.queue, p.passed
	var isFirst uint64
	visit := func(ids []uint32) {
		for i, id := range ids {
			p.fields[i] = uint64(id) << 1
		}
		p.fields[0], isFirst = p.fields[0]|isFirst, 0
		passed.putEach(p.fields[:len(ids)], q.idBits+1)
		p.followUp(ids)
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
			bucket := uint64(span)<<(q.shift&63) | offset
			if q.holds(offset) {
				isFirst = 1
				if q.drain(offset, visit); isFirst == 0 {
					passed.put(bucket, p.symbolBits)
					p.buckets++
				}
			}
			if bucket == seeded {
				for left := counts.getNumber(); left > 0; left -= batchSize {
					ids := p.ids[:min(left, batchSize)]
					getAll(p.seedBlocks, ids, q.idBits)
					p.followUp(ids)
					m -= len(ids)
				}
				seeded = nextSeeded()
			}
		}
	}
	q.leave()
	p.seedBlocks.drop()
	for i := range p.scripts {
		p.scripts[i].up.drop()
	}
}

// followDown writes the suffixes to out. same is where cue 1 leads.
func (p *passes) followDown(ids []uint32, same uint64, out []uint64) {
	fields, next, symbolMask := p.fields[:len(ids)], p.targets[:len(ids)], mask(p.symbolBits)
	for i := 0; i < len(ids); i++ {
		if i += readDown(p.scripts, ids[i:], fields[i:], next[i:], p.symbolBits); i < len(ids) {
			s := &p.scripts[ids[i]]
			f := s.down.get(s.bits)
			fields[i], next[i] = s.start<<cueBits+f, s.down.get(p.symbolBits&-uint(f>>1&1))
		}
	}
	for i, f := range fields {
		out[i], next[i] = f>>cueBits, target(f&mask(cueBits), next[i], symbolMask, same)
	}
	p.push(ids)
}

// readDown reads suffixes above their cues, and what follows them, for as long
// as that takes one load.
//
//go:noinline
func readDown(scripts []script, ids []uint32, fields, next []uint64, symbolBits uint) int {
	fields, next = fields[:len(ids)], next[:len(ids)]
	for i, id := range ids {
		s := &scripts[id]
		if s.down.pos >= s.down.limit || s.split {
			return i
		}
		f, bits := s.down.peek(), s.bits&63
		fields[i], next[i] = s.start<<cueBits+f&mask(bits), f>>bits
		s.down.pos += bits + symbolBits&-uint(f>>1&1)
	}
	return len(ids)
}

// down is the S pass, which emits every suffix.
func (p *passes) down(emit func(batch []uint64)) {
	q, sorted, count := p.queue, make([]uint64, 17*batchSize), 0
	follow := func(ids []uint32, same uint64) {
		p.followDown(ids, same, sorted[count:])
		if count += len(ids); count > len(sorted)-batchSize {
			emit(sorted[:count])
			count = 0
		}
	}
	visit := func(ids []uint32) { follow(ids, q.bucket) }
	nextPassed := func() uint64 {
		if p.buckets--; p.buckets < 0 {
			return noBucket
		}
		return p.passed.pop(p.symbolBits)
	}

	passed := nextPassed()
	for span := q.spans - 1; span >= 0; span-- {
		q.enter(span)
		for offset := uint64(len(q.counts)); offset > 0; {
			if offset--; q.holds(offset) {
				q.drain(offset, visit)
			}
			if uint64(span)<<(q.shift&63)|offset != passed {
				continue
			}
			for item := uint64(0); item&1 == 0; {
				ids := p.ids[:0]
				for item&1 == 0 && len(ids) < batchSize {
					item = p.passed.pop(q.idBits + 1)
					ids = append(ids, uint32(item>>1))
				}
				follow(ids, noBucket) // an equal symbol before an L-type suffix is L-type
			}
			passed = nextPassed()
		}
	}
	emit(sorted[:count])
}
