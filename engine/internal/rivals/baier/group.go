package baier

import (
	"slices"
	"sync/atomic"

	"github.com/lyndex/lyndex/engine/internal/gather"
)

// large is the size from which a group was not fetched whole.
const large = gather.Batch / 2

// finishGroup is phase 1's step for the group in slots [start, end). It reuses
// those slots of sa for the parents, and of ends for their numbers of children.
func (s *sorter[W]) finishGroup(start, end int) {
	members, parents := s.sa[start:end], s.ends[start:end]
	var length W // of the group's word, if two members are neighbours
	if len(members) < large {
		length = s.findPrevious(members, parents, W(start), W(end))
	} else {
		var found atomic.Uint64
		s.spread(members, func(lo, hi int) {
			if distance := s.findPrevious(members[lo:hi], parents[lo:hi], W(start), W(end)); distance > 0 {
				found.Store(uint64(distance))
			}
		})
		length = W(found.Load())
	}

	// Neighbours are children of one parent, which the first of them knows.
	if len(members) < large {
		s.adopt(members, parents, start, end, length)
	} else {
		s.spread(members, func(lo, hi int) { s.adopt(members[lo:hi], parents[lo:hi], start, end, length) })
	}
	count, most := 0, W(1)
	for i, p := range members {
		if children := parents[i]; p > 0 {
			members[count], parents[count], count, most = p-1, children, count+1, max(most, children)
		}
	}
	s.regroup(members[:count], parents[:count], most)
	s.sa[end-1] = W(start)
}

// adopt marks members done. It replaces each first child by its parent plus 1,
// and what was found for it by the number of children; the others by 0.
func (s *sorter[W]) adopt(members, found []W, start, end int, length W) {
	suffixes := s.suffixes
	for i, j := range members {
		p, children := found[i], W(1)
		if p == j+1 {
			members[i] = 0
			continue
		}
		// The word after a child is its sibling, or a smaller one that nobody is changing.
		for suffixes[j] = (suffix[W]{W(end - 1), p}); length > 0 && int(j)+int(length) < len(suffixes) && int(suffixes[j+length].slot) >= start; children++ {
			j += length
			suffixes[j] = suffix[W]{W(end - 1), p}
		}
		members[i], found[i] = p, children
	}
}

// findPrevious hops back from each member over the suffixes that are done. It
// gives, plus 1, the parent that it reaches, or the member itself if it reaches
// another. It returns the distance between such neighbours, or 0.
func (s *sorter[W]) findPrevious(members, found []W, start, end W) (length W) {
	suffixes := s.suffixes
	for i, j := range members {
		p := j
		for p > 0 && suffixes[p-1].slot >= end {
			p = suffixes[p-1].link
		}
		if found[i] = p; p > 0 && suffixes[p-1].slot >= start {
			found[i], length = j+1, j+1-p
		}
	}
	return length
}

// spread calls body for batches of positions on all threads, once they are in the cache.
func (s *sorter[W]) spread(positions []W, body func(lo, hi int)) {
	const piece = 2 * gather.Batch
	s.t.For((len(positions)+piece-1)/piece, func(_, i int) {
		var buffer [gather.Batch]W
		for lo := i * piece; lo < min((i+1)*piece, len(positions)); lo += gather.Batch {
			hi := min(lo+gather.Batch, len(positions))
			s.touch(positions[lo:hi], &buffer)
			body(lo, hi)
		}
		s.t.Check(nil)
	})
}

// regroup moves parents to new groups at the top of their old ones. More
// children make a greater prefix, so those with most move first.
func (s *sorter[W]) regroup(parents, children []W, most W) {
	if most == 1 {
		s.split(parents, children)
		return
	}
	// Each round sets apart those with just so many children, and looks no more at them.
	for count, done := W(1), 0; count < most; count++ {
		for i := done; i < len(parents); i++ {
			if children[i] == count {
				parents[i], parents[done], children[i], children[done] = parents[done], parents[i], children[done], count
				done++
			}
		}
	}
	for hi := len(parents); hi > 0; {
		lo, _ := slices.BinarySearch(children[:hi], children[hi-1])
		s.split(parents[lo:hi], children[lo:hi])
		hi = lo
	}
}

// split moves parents out of their groups, those of one group to one new group.
func (s *sorter[W]) split(parents, groups []W) {
	sa, suffixes, ends := s.sa, s.suffixes, s.ends
	if len(parents) < large {
		s.groupsOf(parents, groups)
	} else {
		s.spread(parents, func(lo, hi int) { s.groupsOf(parents[lo:hi], groups[lo:hi]) })
	}
	for _, old := range groups {
		ends[old]--
	}
	// The old groups now end where the new ones start, and those are still empty.
	for i, old := range groups {
		groups[i] = ends[old]
	}
	for _, start := range groups {
		ends[start] = start
	}
	for i, p := range parents {
		if i%gather.Batch == 0 && len(parents) > gather.Batch {
			s.touch(parents[i:min(i+gather.Batch, len(parents))], &s.indexes)
			s.t.Check(nil)
		}
		start, from := groups[i], suffixes[p].slot
		to := ends[start]
		other := sa[to]
		ends[start], sa[from], suffixes[other].slot = to+1, other, from
		sa[to], suffixes[p] = p, suffix[W]{to, start}
	}
}

func (s *sorter[W]) groupsOf(positions, groups []W) {
	for i, p := range positions {
		groups[i] = s.suffixes[p].link
	}
}
