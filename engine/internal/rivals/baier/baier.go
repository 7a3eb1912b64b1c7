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
	"unsafe"

	"github.com/lyndex/lyndex/engine/internal/gather"
	"github.com/lyndex/lyndex/engine/internal/lms"
	"github.com/lyndex/lyndex/engine/internal/task"
	"github.com/lyndex/lyndex/engine/internal/word"
)

// A suffix is what is known of a position. Both words share a cache line.
type suffix[W word.Word] struct {
	// slot is its place in sa. Once its group is done, it is that group's last
	// slot, which holds the group's first free one.
	slot W
	// link is its group's first slot. Once that is done, it is its parent plus 1, or 0.
	link W
}

type sorter[W word.Word] struct {
	t        *task.Task
	sa       []W
	suffixes []suffix[W]
	words    []W // the same memory
	ends     []W // of each group, at its first slot
	indexes  [gather.Batch]W
}

// Build fills la, and with wantSA also sa. work has two words for each byte of text.
func Build[W word.Word](t *task.Task, text []byte, sa, la, work []W, wantSA bool) {
	n := len(text)
	s := &sorter[W]{t: t, sa: sa, suffixes: unsafe.Slice((*suffix[W])(unsafe.Pointer(&work[0])), n), words: work, ends: la}
	share := 1 - 0.3*float64(word.Bit[int](wantSA))
	t.Phase("group", share-0.05, 5*n)
	s.groupByByte(text)
	for end, fetched := n, n; end > 0; {
		if end <= fetched {
			t.Advance(fetched - end + gather.Batch)
			fetched = max(end-gather.Batch, 0)
			s.fetch(sa[fetched:end], W(end))
		}
		start := int(s.suffixes[sa[end-1]].link)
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
			if la[i]++; s.suffixes[i].link > 0 {
				la[s.suffixes[i].link-1] += la[i]
			}
		}
		t.Finished(task.LA, n-to, n-from)
	})
}

func (s *sorter[W]) groupByByte(text []byte) {
	for _, array := range [][]W{s.sa, s.words} { // takes the page faults on all threads
		s.t.Spread(len(array), func(lo, _ int) { array[lo] = 0 })
	}
	var starts, next [256]W
	var sum W
	for c, size := range lms.Histogram(s.t, text) {
		if starts[c], next[c], sum = sum, sum, sum+W(size); size > 0 {
			s.ends[starts[c]] = sum
		}
	}
	sa, suffixes := s.sa, s.suffixes
	s.t.Strides(len(text), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			c := text[i]
			at := next[c]
			suffixes[i], next[c], sa[at] = suffix[W]{at, starts[c]}, at+1, W(i)
		}
	})
}

// touch brings in up to a batch of suffixes, and the few before each.
func (s *sorter[W]) touch(positions []W, buffer *[gather.Batch]W) {
	for i, j := range positions {
		buffer[i] = 2 * j
	}
	gather.Touch(s.words, buffer[:len(positions)], -4, 6)
}

// fetch brings in what the members of the next groups will probably need.
func (s *sorter[W]) fetch(members []W, end W) {
	s.touch(members, &s.indexes)
	var groups, slots [gather.Batch]W
	count := 0
	for _, j := range members {
		if j > 0 && s.suffixes[j-1].slot >= end {
			j = s.suffixes[j-1].link
		}
		if j > 0 && s.suffixes[j-1].slot < end {
			groups[count], slots[count] = s.suffixes[j-1].link, s.suffixes[j-1].slot
			count++
		}
	}
	gather.Touch(s.sa, slots[:count], 0, 1)
	gather.Map(groups[:count], s.ends)
	gather.Touch(s.sa, groups[:count], -1, 1)
	gather.Touch(s.ends, groups[:count], -1, 1)
}

// sortGroups is phase 2. The suffix before a sorted one, and its ancestors, are
// each the smallest of their group that is still unsorted.
func (s *sorter[W]) sortGroups() {
	sa, suffixes, sorted := s.sa, s.suffixes, ^W(0)
	insertBefore := func(j W) {
		for j > 0 && suffixes[j-1].slot != sorted {
			this := suffixes[j-1]
			at := sa[this.slot]
			sa[this.slot]++
			sa[at], suffixes[j-1].slot, j = j-1, sorted, this.link
		}
	}
	insertBefore(W(len(sa)))
	var slots [2 * gather.Batch]W
	s.t.Strides(len(sa), func(lo, hi int) {
		for ; lo < hi; lo += gather.Batch {
			batch, count := sa[lo:min(lo+gather.Batch, hi)], 0
			s.touch(batch, &s.indexes)
			for _, j := range batch { // some are not in place yet, and are only guesses
				for hops := 0; hops < 2 && j > 0 && suffixes[j-1].slot != sorted; hops, j = hops+1, suffixes[j-1].link {
					slots[count] = suffixes[j-1].slot
					count++
				}
			}
			gather.Touch(sa, slots[:count], 0, 1)
			for i := range batch {
				insertBefore(batch[i])
			}
		}
	})
}
