// Package baier is Baier's suffix sorter (CPM 2016), whose first phase yields the
// Lyndon array, as Franek, Paracha and Smyth observed.
//
// Suffixes are kept in groups that share a Lyndon prefix, at first their first
// byte. Phase 1 takes the groups from the greatest down. By then a group's
// prefix is the longest Lyndon word of its members. Each finds its parent, the
// previous smaller suffix, whose own prefix grows by that word: the parents move
// to new groups. Phase 2 puts the suffixes in order within their groups.
package baier

import (
	"github.com/lyndex/lyndex/engine/internal/gather"
	"github.com/lyndex/lyndex/engine/internal/lms"
	"github.com/lyndex/lyndex/engine/internal/task"
	"github.com/lyndex/lyndex/engine/internal/word"
)

type sorter[W word.Word] struct {
	t  *task.Task
	sa []W
	// slot is each suffix's place in sa. Once its group is done, it is that
	// group's last slot, which holds the group's first free one.
	slot []W
	// link holds, for a group's first slot, its end; for the others, its first.
	link []W
	// parent holds positions plus 1, and 0 for none.
	parent []W
}

// Build fills la, and with wantSA also sa. All four arrays are as long as the text.
func Build[W word.Word](t *task.Task, text []byte, sa, la, slot, parent []W, wantSA bool) {
	n := len(text)
	s := &sorter[W]{t: t, sa: sa, slot: slot, link: la, parent: parent}
	share := 1 - 0.3*float64(word.Bit[int](wantSA))
	t.Phase("group", share-0.05, 3*n)
	s.groupByByte(text)
	for end, fetched := n, n; end > 0; {
		if end <= fetched {
			t.Advance(fetched - end + gather.Batch)
			fetched = max(end-gather.Batch, 0)
			s.fetch(sa[fetched:end])
		}
		start := int(s.start(W(end - 1)))
		s.finishGroup(start, end)
		end = start
	}
	if wantSA {
		t.Phase("sort", 1-share, n)
		s.sortGroups()
		t.Finished(task.SA, 0, n)
	}

	// A Lyndon word is its first byte and the words of its children.
	t.Phase("lyndon", 0.05, 2*n)
	t.Spread(n, func(lo, hi int) { clear(la[lo:hi]) })
	t.Strides(n, func(from, to int) {
		for i := n - 1 - from; i >= n-to; i-- {
			if la[i]++; parent[i] > 0 {
				la[parent[i]-1] += la[i]
			}
		}
		t.Finished(task.LA, n-to, n-from)
	})
}

func (s *sorter[W]) groupByByte(text []byte) {
	var starts, next [256]W
	var sum W
	for c, size := range lms.Histogram(s.t, text) {
		starts[c], next[c], sum = sum, sum, sum+W(size)
	}
	s.t.Strides(len(text), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			c := text[i]
			s.sa[next[c]], s.slot[i], s.link[next[c]] = W(i), next[c], starts[c]
			next[c]++
			s.link[starts[c]] = next[c]
		}
	})
}

// start returns the first slot of the group that has the given one.
func (s *sorter[W]) start(slot W) W { return min(s.link[slot], slot) }

// fetch brings in what the members of the next groups will probably touch.
func (s *sorter[W]) fetch(suffixes []W) {
	gather.Touch(s.slot, suffixes, -2, 3)
	gather.Touch(s.parent, suffixes, -2, 3)
	var buffer [gather.Batch]W
	slots := buffer[:0]
	for _, j := range suffixes {
		if p := s.previous(j, s.slot[j]+1, 3); p > 0 {
			slots = append(slots, s.slot[p-1])
		}
	}
	s.fetchSlots(slots)
}

func (s *sorter[W]) fetchSlots(slots []W) {
	gather.Touch(s.link, slots, 0, 1)
	gather.Touch(s.sa, slots, 0, 1)
	for i, slot := range slots {
		slots[i] = s.start(slot)
	}
	gather.Touch(s.link, slots, 0, 1)
	for i, start := range slots {
		slots[i] = max(s.link[start], 1) - 1
	}
	gather.Map(slots, s.sa)
	gather.Touch(s.slot, slots, 0, 1)
}

// previous returns, plus 1, the nearest suffix before j whose slot is below end.
// It hops over those that are done, but at most so many times.
func (s *sorter[W]) previous(j, end W, hops int) W {
	for ; j > 0 && s.slot[j-1] >= end && hops != 0; hops-- {
		j = min(s.parent[j-1], j-1)
	}
	return j
}

// sortGroups is phase 2. The suffix before a sorted one, and its ancestors, are
// each the smallest of their group that is still unsorted.
func (s *sorter[W]) sortGroups() {
	const sorted = 0 // in link, which is free now
	sa, n := s.sa, len(s.sa)
	last := s.link
	s.t.Spread(n, func(lo, hi int) {
		for j := lo; j < hi; j++ {
			last[j] = s.slot[j] + 1
		}
	})
	insertBefore := func(j W) {
		for ; j > 0 && last[j-1] != sorted; j = s.parent[j-1] {
			counter := last[j-1] - 1
			at := sa[counter]
			sa[counter]++
			sa[at], last[j-1] = j-1, sorted
		}
	}
	insertBefore(W(n))
	var slots [2 * gather.Batch]W
	s.t.Strides(n, func(lo, hi int) {
		for ; lo < hi; lo += gather.Batch {
			batch, count := sa[lo:min(lo+gather.Batch, hi)], 0
			gather.Touch(last, batch, -2, 2)
			gather.Touch(s.parent, batch, -2, 2)
			for _, j := range batch { // some are not in place yet, and are only guesses
				for hops := 0; hops < 2 && j > 0 && last[j-1] != sorted; hops, j = hops+1, s.parent[j-1] {
					slots[count] = last[j-1] - 1
					count++
				}
			}
			gather.Map(slots[:count], sa)
			gather.Touch(sa, slots[:count], 0, 1)
			for i := range batch {
				insertBefore(batch[i])
			}
		}
	})
}
