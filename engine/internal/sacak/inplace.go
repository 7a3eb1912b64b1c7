package sacak

import (
	"github.com/lyndex/lyndex/engine/internal/gather"
	"github.com/lyndex/lyndex/engine/internal/lms"
	"github.com/lyndex/lyndex/engine/internal/word"
)

// inPlace is a deeper level with no bucket array: Nong's method (TOIS 2013), for
// when there is no Lyndon array to borrow.
//
// A symbol is renamed to twice the slot where its suffix's part of the bucket
// starts to fill: the head if it is L-type, or, plus 1, the tail if it is S-type.
// While a part fills, that slot holds a count, and the suffixes stand one slot
// too far on. They move back when the part overflows, when its neighbour needs
// the slot that it took, or at the end of the pass.
type inPlace[W word.Word] struct{ *level[W, W] }

// empty is a count of 0. A suffix never has this bit.
func empty[W word.Word]() W { return ^(^W(0) >> 1) }

const up, down = 1, -1

func (l inPlace[W]) sort(sigma int) {
	text, sa := l.text, l.sa
	l.rename(sigma)
	l.vacate(sa)
	m := 0
	lms.Backward(l.t, text, func(batch []W) {
		l.touchBuckets(batch)
		for _, j := range batch {
			l.put(j, down)
		}
		m += len(batch)
	})
	l.settle(down)
	l.pass(up)
	l.pass(down)
	if m == 0 {
		return
	}

	top := len(sa)
	l.scan(down, func(i int) int {
		if j := sa[i]; j > 0 && text[j]&^text[j-1]&1 == 1 {
			top--
			sa[top] = j
		}
		return 1
	})
	l.sortLMS(m, l.nameLMS(m), nil)

	l.vacate(sa[m:])
	for i, tail, at := m-1, empty[W](), W(0); i >= 0; i-- {
		if i%gather.Batch == 0 {
			gather.Touch(text, sa[max(i-gather.Batch, 0):i], 0, 1)
			l.t.Check(nil)
		}
		j := sa[i]
		if sa[i] = empty[W](); text[j]/2 != tail {
			tail, at = text[j]/2, text[j]/2
		}
		sa[at] = j
		at--
	}
	l.pass(up)
	l.pass(down)
}

// rename counts the names in sa, which is still free.
func (l inPlace[W]) rename(sigma int) {
	text, ends := l.text, l.sa[:sigma]
	clear(ends)
	l.t.Strides(len(text), func(lo, hi int) { tally(ends, text[lo:hi]) })
	for c := 1; c < sigma; c++ {
		ends[c] += ends[c-1]
	}
	var next, isS W // the last suffix is L-type
	for hi := len(text); hi > 0; hi -= gather.Batch {
		batch := text[max(hi-gather.Batch, 0):hi]
		gather.Touch(ends, batch, -1, 2)
		for i := len(batch) - 1; i >= 0; i-- {
			c := batch[i]
			isS, next = word.Bit[W](c < next+isS), c
			batch[i] = 0
			if c+isS > 0 {
				batch[i] = 2*ends[c+isS-1] - isS
			}
		}
		l.t.Check(nil)
	}
}

func (l inPlace[W]) vacate(slots []W) {
	l.t.Spread(len(slots), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			slots[i] = empty[W]()
		}
	})
}

// pass induces the L-type suffixes going up, or the S-type ones going down.
func (l inPlace[W]) pass(step int) {
	text, sa, isS := l.text, l.sa, word.Bit[W](step == down)
	if step == up {
		l.put(W(len(text)-1), up) // induced by the sentinel
	}
	l.scan(step, func(i int) int {
		j := sa[i]
		if j >= empty[W]() || j == 0 {
			return 1
		}
		if step == up && text[j]&1 == 1 {
			sa[i] = empty[W]() // the S pass needs the LMS suffixes' slots
		}
		// If the slots under the scan moved back, the next suffix is here already.
		if text[j-1]&1 == isS && (i-l.put(j-1, step))*step > 0 {
			return 0
		}
		return 1
	})
	l.settle(step)
}

// scan visits the slots in a direction, going on by as many as visit returns,
// and fetches what their suffixes will need a batch at a time.
func (l inPlace[W]) scan(step int, visit func(i int) int) {
	var suffixes [gather.Batch]W
	n := len(l.sa)
	for done := 0; done < n; {
		end, batch := min(done+gather.Batch, n), suffixes[:0]
		slot := func(place int) int { return word.Select(word.Bit[int](step == up), place, n-1-place) }
		for place := done; place < end; place++ {
			if j := l.sa[slot(place)]; j-1 < empty[W]()-1 {
				batch = append(batch, j-1)
			}
		}
		gather.Touch(l.text, batch, 0, 2)
		l.touchBuckets(batch)
		for done < end {
			done += visit(slot(done))
		}
		if end%(128*gather.Batch) == 0 {
			l.t.Advance(128 * gather.Batch)
		}
	}
}

func (l inPlace[W]) touchBuckets(suffixes []W) {
	var slots [gather.Batch]W
	for ; len(suffixes) > 0; suffixes = suffixes[min(len(suffixes), len(slots)):] {
		batch := slots[:min(len(suffixes), len(slots))]
		for i := range batch {
			batch[i] = l.text[suffixes[i]] / 2
		}
		gather.Touch(l.sa, batch, 0, 1)
	}
}

// put adds suffix j to its part of its bucket, which fills in the given
// direction. It returns the slot into which suffixes moved back or, if none
// did, one that no scan in that direction has passed.
func (l inPlace[W]) put(j W, step int) (moved int) {
	sa, start := l.sa, int(l.text[j]/2)
	moved = step * len(sa)
	if sa[start] < empty[W]() { // the neighbour took it
		for moved = start - step; sa[moved] < empty[W](); {
			moved -= step
		}
		l.moveBack(moved, step)
	}
	count := int(sa[start] - empty[W]())
	at := start + (count+1)*step
	if at >= 0 && at < len(sa) && sa[at] == empty[W]() {
		sa[start]++
		sa[at] = j
		return moved
	}
	if count > 0 {
		l.moveBack(start, step)
		moved = start
	}
	sa[at-step] = j
	return moved
}

// moveBack drops the count at start, and empties the slot after its suffixes.
func (l inPlace[W]) moveBack(start, step int) {
	sa, count := l.sa, int(l.sa[start]-empty[W]())
	if step == up {
		copy(sa[start:], sa[start+1:start+1+count])
	} else {
		copy(sa[start-count+1:], sa[start-count:start])
	}
	sa[start+count*step] = empty[W]()
}

func (l inPlace[W]) settle(step int) {
	l.t.Strides(len(l.sa), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			if l.sa[i] > empty[W]() {
				l.moveBack(i, step)
			}
		}
	})
}
