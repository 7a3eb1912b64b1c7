package fast

import (
	"runtime"
	"slices"

	"github.com/lyndex/lyndex/engine/internal/gather"
	"github.com/lyndex/lyndex/engine/internal/task"
	"github.com/lyndex/lyndex/engine/internal/word"
)

const (
	blockSize = 1 << 15 // items that a thread takes at once
	// A spelling longer than this misses the cache.
	cachedSpelling = 32 << 20
)

// An inducer runs the two passes of the top level.
//
// The L pass takes the buckets in ascending order: first the L-type suffixes
// that have arrived in the bucket's queue, then its LMS suffixes. Each sends its
// predecessor to the queue of that one's bucket, or sets it aside if it is
// S-type. The S pass takes the buckets in descending order: first the queue,
// then what was set aside there, backwards. It drops an item at an LMS position.
type inducer[W word.Word] struct {
	t        *task.Task
	sa       []W
	sizes    [256]int
	spelling []byte

	queues       [destinations][]segment[W]
	seeds, later [256][]segment[W] // LMS suffixes; those set aside
	pool         pool[W]
	workers      []*worker[W]
	blocks       []block[W]

	// The scan's place, and where an item goes from there by its preceding byte.
	down  bool
	slot  int
	route [256]uint16
}

// A block is the segments that one thread handles in a round.
type block[W word.Word] struct {
	segments []segment[W]
	slot     int
	out      []delivery[W]
}

// A source is where segments come from, which decides how they are read.
type source int

const (
	fromQueue source = iota // written to the suffix array
	fromSeeds
	fromAside
)

// fill takes over space. It starts with the LMS suffixes, of which those with a
// first byte of at least c start at first(c).
func (in *inducer[W]) fill(space []item[W], first func(c int) int) {
	m, tail := first(256), new(chunk[W])
	copy(tail[:], space[len(space)/chunkSize*chunkSize:][:max(0, m-len(space)/chunkSize*chunkSize)])
	for c, lo := 0, 0; c < 256; c++ {
		for hi := first(c + 1); lo < hi; {
			start := lo / chunkSize * chunkSize
			own := tail
			if start+chunkSize <= len(space) {
				own = (*chunk[W])(space[start:])
			}
			end := min(hi, start+chunkSize)
			in.seeds[c], lo = append(in.seeds[c], segment[W]{own, uint16(lo - start), uint16(end - start)}), end
		}
	}
	in.pool.fresh = space[min(len(space), (m+chunkSize-1)/chunkSize*chunkSize):]
	in.workers, in.blocks = make([]*worker[W], in.t.Threads()), make([]block[W], 8*in.t.Threads())
	in.workers[0] = newWorker(&in.pool)
}

func (in *inducer[W]) run() {
	in.deliver(in.workers[0].flush(nil))
	end := 0
	for c, size := range in.sizes {
		if size > 0 {
			in.slot, end = end, end+size
			in.bucket(c, &in.seeds[c], fromSeeds)
			in.later[c], in.queues[aside] = in.queues[aside], nil
			slices.Reverse(in.later[c])
		}
	}
	// The chunks that hold what was set aside must not take what is dropped.
	for _, w := range in.workers {
		if w != nil {
			w.from[aside], w.at[aside] = chunkSize, chunkSize
		}
	}
	in.down = true
	for c, size := range slices.Backward(in.sizes[:]) {
		if size > 0 {
			in.slot, end = end, end-size
			in.bucket(c, &in.later[c], fromAside)
		}
	}
}

// bucket empties c's queue, which refills itself, and then the other list.
func (in *inducer[W]) bucket(c int, other *[]segment[W], from source) {
	for d := range in.route {
		if in.route[d] = aside; d == c || d < c == in.down {
			in.route[d] = uint16(d)
		}
	}
	for queue := &in.queues[c]; len(*queue) > 0; {
		start := in.slot
		if small := in.t.Limit(1 << 12); len(*queue) <= 64 && length(*queue) <= small {
			in.chase(c)
		} else {
			in.round(queue, fromQueue)
		}
		in.t.Finished(task.SA, min(start, in.slot), max(start, in.slot))
	}
	for len(*other) > 0 {
		in.round(other, from)
	}
}

func length[W word.Word](segments []segment[W]) (items int) {
	for _, s := range segments {
		items += int(s.hi - s.lo)
	}
	return items
}

// round handles the front of a list on all threads.
func (in *inducer[W]) round(list *[]segment[W], from source) {
	blocks, total := in.blocks[:0], 0
	for len(*list) > 0 && len(blocks) < cap(blocks) {
		// Blocks shrink towards the end, so that the threads finish together.
		goal := min(in.t.Limit(blockSize), max(len(*list)*chunkSize/(2*in.t.Threads()), 4*chunkSize))
		count, size := 0, 0
		for ; count < len(*list) && size < goal; count++ {
			size += len((*list)[count].items())
		}
		blocks = blocks[:len(blocks)+1]
		b := &blocks[len(blocks)-1]
		b.segments, b.slot, *list = (*list)[:count], in.slot, (*list)[count:]
		if total += size; from == fromQueue {
			in.slot += size * in.stride()
		}
	}
	in.t.For(1+len(blocks), func(worker, i int) {
		if i == 0 {
			if from == fromQueue {
				in.prefault(length((*list)[:min(len(*list), 1<<12)]))
			}
			return
		}
		if in.workers[worker] == nil {
			in.workers[worker] = newWorker(&in.pool)
		}
		in.handle(in.workers[worker], &blocks[i-1], from)
	})
	for _, b := range blocks {
		in.deliver(b.out)
		in.recycle(b.segments, from)
	}
	in.t.Advance(total)
}

// prefault reads a slot in each huge page that the next round will fill. Left
// to that round, all its threads would wait while one has the page cleared.
func (in *inducer[W]) prefault(waiting int) {
	var sum W
	for ahead := min(waiting, len(in.blocks)*blockSize); ahead > 0; ahead -= task.HugePage / word.Size[W]() {
		sum += in.sa[in.slot+(ahead-1)*in.stride()-word.Bit[int](in.down)]
	}
	runtime.KeepAlive(sum)
}

func (in *inducer[W]) stride() int { return 1 - 2*word.Bit[int](in.down) }

func (in *inducer[W]) handle(w *worker[W], b *block[W], from source) {
	job := batch[W]{spelling: in.spelling, route: &in.route, sa: in.sa, wereAside: from == fromAside}
	if from == fromQueue {
		job.slot, job.stride = b.slot-word.Bit[int](in.down), in.stride()
	}
	for _, s := range b.segments {
		items := s.items()
		if len(in.spelling) > cachedSpelling {
			in.touch(items)
		}
		step(w, &job, items)
		w.pushAll(len(items))
		job.slot += job.stride * len(items)
	}
	b.out = w.flush(b.out)
}

func (in *inducer[W]) touch(items []item[W]) {
	var at [chunkSize]W
	for i, it := range items {
		at[i] = it.before
	}
	gather.Touch(in.spelling, at[:len(items)], 0, 2)
}

// chase follows a short queue on one thread, until it is empty or a stride is
// done. A run of one byte feeds its bucket an item at a time, and could not pay
// for a round each.
func (in *inducer[W]) chase(c int) {
	w := in.workers[0]
	var items []item[W]
	for _, s := range in.queues[c] {
		items = append(items, s.items()...)
	}
	in.recycle(in.queues[c], fromQueue)
	in.queues[c] = nil

	slot, stride, done := in.slot-word.Bit[int](in.down), in.stride(), 0
	for len(items) > 0 && done < in.t.Limit(task.Stride) {
		staying := items[:0]
		for _, it := range items {
			in.sa[slot] = it.suffix
			slot += stride
			to := aside
			if it.suffix > 0 {
				to = int(in.route[in.spelling[it.before]])
			}
			if it = (item[W]{it.suffix - 1, it.before - 1}); to == c {
				staying = append(staying, it)
			} else {
				w.push(to, it)
			}
		}
		items, done = staying, done+len(items)
	}
	for _, it := range items {
		w.push(c, it)
	}
	in.slot += done * stride
	in.blocks[0].out = w.flush(in.blocks[0].out)
	in.deliver(in.blocks[0].out)
	in.t.Advance(done)
}

func (in *inducer[W]) deliver(deliveries []delivery[W]) {
	for _, d := range deliveries {
		if d.to == aside && in.down {
			in.recycle([]segment[W]{d.segment}, fromQueue)
		} else {
			in.queues[d.to] = append(in.queues[d.to], d.segment)
		}
	}
}

// recycle frees the chunks whose last segment to be read is among these.
func (in *inducer[W]) recycle(segments []segment[W], from source) {
	for _, s := range segments {
		if from == fromAside && s.lo == 0 || from != fromAside && s.hi == chunkSize {
			in.pool.recycled = append(in.pool.recycled, s.chunk)
		}
	}
}
