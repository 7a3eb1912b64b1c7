package baier

import "github.com/lyndex/lyndex/engine/internal/gather"

// finishGroup is phase 1's step for the group in slots [start, end). It reuses
// those slots of sa for the parents, and of link for their numbers of children.
func (s *sorter[W]) finishGroup(start, end int) {
	members, children := s.sa[start:end], s.link[start:end]
	var length W // of the group's word, if two members are neighbours
	s.inBatches(members, func(batch []W) {
		for _, j := range batch {
			p := s.previous(j, W(end), -1)
			if s.parent[j] = p; p > 0 && int(s.slot[p-1]) >= start {
				length = j - (p - 1)
			}
		}
	})

	// Neighbours are children of one parent, which the first of them knows.
	const sibling = 0
	for i, j := range members {
		if children[i] = 1; length > 0 && j >= length && s.parent[j] == j-length+1 && int(s.slot[j-length]) >= start {
			children[i] = sibling
		}
	}
	parents, most := members[:0], W(1)
	s.inBatches(members, func(batch []W) {
		for _, j := range batch {
			first := children[0] != sibling
			if children = children[1:]; !first {
				continue
			}
			p, count := s.parent[j], W(1)
			for s.slot[j] = W(end - 1); length > 0 && int(j)+int(length) < len(s.sa) && s.parent[j+length] == j+1 && s.isMember(j+length, start, end); count++ {
				j += length
				s.parent[j], s.slot[j] = p, W(end-1)
			}
			if p > 0 {
				s.link[start+len(parents)], parents, most = count, append(parents, p-1), max(most, count)
			}
		}
	})
	s.regroup(parents, s.link[start:start+len(parents)], most)
	s.sa[end-1] = W(start)
}

func (s *sorter[W]) isMember(j W, start, end int) bool {
	return int(s.slot[j]) >= start && int(s.slot[j]) < end
}

// inBatches fetches around the members of a group too large to have been fetched whole.
func (s *sorter[W]) inBatches(members []W, visit func(batch []W)) {
	for large := len(members) > gather.Batch/2; len(members) > 0; {
		batch := members[:min(len(members), gather.Batch)]
		if members = members[len(batch):]; large {
			gather.Touch(s.slot, batch, -2, 3)
			gather.Touch(s.parent, batch, -2, 3)
			s.t.Check(nil)
		}
		visit(batch)
	}
}

// regroup moves parents to new groups at the top of their old ones. More
// children make a greater prefix, so those with most move first.
func (s *sorter[W]) regroup(parents, children []W, most W) {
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
		lo := hi - 1
		for lo > 0 && children[lo-1] == children[hi-1] {
			lo--
		}
		s.split(parents[lo:hi], children[lo:hi])
		hi = lo
	}
}

// split moves parents out of their groups, those of one group to one new group.
func (s *sorter[W]) split(parents, groups []W) {
	for i, p := range parents {
		if i%gather.Batch == 0 && len(parents) > gather.Batch/2 {
			var buffer [gather.Batch]W
			slots := buffer[:copy(buffer[:], parents[i:])]
			gather.Map(slots, s.slot)
			s.fetchSlots(slots)
			s.t.Check(nil)
		}
		from := s.slot[p]
		start := s.start(from)
		top := s.link[start] - 1
		other := s.sa[top]
		s.link[start] = top
		s.sa[from], s.slot[other] = other, from
		s.sa[top], s.slot[p] = p, top
		parents[i], groups[i] = top, start
	}
	// The old groups now end where the new ones start.
	for i, old := range groups {
		groups[i] = s.link[old]
	}
	for i := len(parents) - 1; i >= 0; i-- {
		s.link[parents[i]] = groups[i]
		s.link[groups[i]] = parents[i] + 1
	}
}
