package external

import (
	"sort"
)

// induce sorts the level, given the order of its m LMS suffixes.
func (l *level[S]) induce(m int, emit func(batch []uint64)) {
	count, idBits := len(l.blocks), width(len(l.blocks)-1)
	store := l.newStore(count + l.spanCount() + 8)
	seeds, own := store.streams(count), store.streams(2)
	p := &passes{t: l.t, symbolBits: l.text.bits, scripts: make([]script, count), seedBlocks: &own[0], passed: &own[1]}
	l.deal(m, seeds, p.seedBlocks, idBits)
	l.eachBlock(func(l *level[S], i int) {
		s, b, w := &p.scripts[i], l.blocks[i], &scriptWriter[S]{symbolBits: l.text.bits}
		s.start, s.bits, s.up.store, s.down.store = uint64(b.start), width(b.end-b.start)+cueBits, store, store
		s.split, w.script = s.bits+l.text.bits > 56 || l.t.Tiny() && i%2 == 0, s
		if b.long {
			l.rehearseLong(b, w)
		} else {
			l.rehearse(b, w, &seeds[i])
		}
		seeds[i].drop()
		w.up.park()
		w.down.park()
	})

	p.queue = l.newQueue(store, idBits)
	// The sentinel induces the last suffix.
	p.queue.push([]uint64{uint64(newCursor[S](l.text, l.length).at(l.length - 1))}, []uint32{uint32(count - 1)})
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
	var ranks, ids [batchSize]uint64
	for left := m; left > 0; left -= batchSize {
		count := min(left, batchSize)
		for i := range count {
			rank := order.at(left - 1 - i)
			id := hints[rank>>(shift&63)]
			for first[id+1] <= int(rank) {
				id++
			}
			ranks[i], ids[i] = rank-uint64(first[id]), uint64(id)
		}
		for i, id := range ids[:count] {
			seeds[id].put(ranks[i], width(l.blocks[id].seeds))
		}
		owners.putEach(ids[:count], idBits)
	}
	owners.park()
	for i := range seeds {
		seeds[i].park()
	}
}
