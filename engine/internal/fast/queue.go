package fast

import (
	"sync"

	"github.com/lyndex/lyndex/engine/internal/word"
)

// Queues are lists of segments of chunks. Each worker fills a chunk of its own
// for each bucket, so nothing is counted beforehand or shared meanwhile.
const chunkSize = 1024 // a power of two

type chunk[W word.Word] [chunkSize]item[W]

type segment[W word.Word] struct {
	chunk  *chunk[W]
	lo, hi uint16
}

func (s segment[W]) items() []item[W] { return s.chunk[s.lo:s.hi] }

// A pool holds the free chunks. Items are replaced one for one, so it runs dry
// only by the chunks that are part full, which then come from the heap.
type pool[W word.Word] struct {
	mu       sync.Mutex
	recycled []*chunk[W]
	fresh    []item[W]
}

// take appends some free chunks to list.
func (p *pool[W]) take(list []*chunk[W]) []*chunk[W] {
	p.mu.Lock()
	defer p.mu.Unlock()
	if keep := max(len(p.recycled)-16, 0); keep < len(p.recycled) {
		list, p.recycled = append(list, p.recycled[keep:]...), p.recycled[:keep]
		return list
	}
	if len(p.fresh) < chunkSize {
		return append(list, new(chunk[W]))
	}
	list, p.fresh = append(list, (*chunk[W])(p.fresh)), p.fresh[chunkSize:]
	return list
}

// A destination is a byte's bucket, or aside.
const (
	aside        = 256
	destinations = 257
)

// A delivery is a segment on its way to a queue.
type delivery[W word.Word] struct {
	segment[W]
	to uint16
}

// A worker is one thread's end of all queues.
type worker[W word.Word] struct {
	pool   *pool[W]
	spare  []*chunk[W]
	chunks [destinations]*chunk[W]
	// Slots [from, at) of a chunk are filled but not delivered. A destination
	// without a chunk counts as having a full one.
	from, at [destinations]uint32
	out      []delivery[W]

	// A batch between step and scatter, which reads two destinations too many.
	items [chunkSize]item[W]
	to    [chunkSize + 2]uint16
}

func newWorker[W word.Word](p *pool[W]) *worker[W] {
	w := &worker[W]{pool: p}
	for to := range destinations {
		w.from[to], w.at[to] = chunkSize, chunkSize
	}
	return w
}

func (w *worker[W]) push(to int, it item[W]) {
	if w.at[to] == chunkSize {
		w.renew(to)
	}
	w.chunks[to][w.at[to]] = it
	w.at[to]++
}

// pushAll pushes the first count of w.items.
func (w *worker[W]) pushAll(count int) {
	for i := scatter(w, 0, count); i < count; i = scatter(w, i, count) {
		if to := int(w.to[i]); w.at[to] == chunkSize {
			w.renew(to)
		}
	}
}

func (w *worker[W]) renew(to int) {
	w.cut(to)
	if len(w.spare) == 0 {
		w.spare = w.pool.take(w.spare)
	}
	w.chunks[to], w.spare = w.spare[len(w.spare)-1], w.spare[:len(w.spare)-1]
	w.from[to], w.at[to] = 0, 0
}

func (w *worker[W]) cut(to int) {
	if w.from[to] < w.at[to] {
		w.out = append(w.out, delivery[W]{segment[W]{w.chunks[to], uint16(w.from[to]), uint16(w.at[to])}, uint16(to)})
		w.from[to] = w.at[to]
	}
}

// flush returns all that was pushed, and takes an empty list for what comes next.
func (w *worker[W]) flush(empty []delivery[W]) (out []delivery[W]) {
	for to := range destinations {
		w.cut(to)
	}
	out, w.out = w.out, empty[:0]
	return out
}
