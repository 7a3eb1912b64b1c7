package dictionary

import (
	"bytes"
	"encoding/binary"
	"hash/maphash"
	"math/bits"
	"math/rand/v2"
	"unsafe"

	"github.com/lyndex/lyndex/engine/internal/arena"
	"github.com/lyndex/lyndex/engine/internal/bitset"
	"github.com/lyndex/lyndex/engine/internal/gather"
	"github.com/lyndex/lyndex/engine/internal/task"
	"github.com/lyndex/lyndex/engine/internal/word"
)

const (
	maxChunks   = 64      // to a round, which bounds the lists of misses
	cachedSlots = 1 << 17 // a larger table misses the cache

	// A key below this is a substring of up to seven bytes under its length.
	// One above is a hash, and a match must be checked in the text.
	hashed = 8 << 56
)

// A slot of the table is empty while its key is 0.
type slot struct {
	key   uint64
	entry uint64
}

// A miss is an LMS substring that was not in the table.
type miss[W word.Word] struct {
	key            uint64
	rank, at, size W
}

type scanner[W word.Word] struct {
	text  []byte
	marks bitset.Set[W]
	names []W
	first []W
	keys  []uint64 // of each entry

	table []slot // its capacity is enough for all entries
	shift int
	// Random, so that no text can be made to collide.
	seed       maphash.Seed
	multiplier uint64
}

// scan sets names to indexes into first, to which it appends each substring's
// first position. It returns nil rather than outgrow first's capacity.
//
// It works in rounds: all threads look substrings up in a table that nobody is
// changing, and then one inserts those that they missed.
func scan[W word.Word](t *task.Task, a arena.Arena, text []byte, marks bitset.Set[W], names, first []W) []W {
	s := &scanner[W]{text: text, marks: marks, names: names, first: first, seed: maphash.MakeSeed(), multiplier: rand.Uint64() | 1}
	s.keys = arena.Take[uint64](&a, cap(first))[:0]
	s.table = arena.Take[slot](&a, 2<<bits.Len(uint(cap(first))))
	s.resize(min(len(s.table), t.Limit(1<<15)))

	size := t.Limit(1 << 15)
	misses := make([][]miss[W], min(maxChunks, 1+a.Room()/(size*int(unsafe.Sizeof(miss[W]{})))))
	for i := range misses {
		misses[i] = arena.Take[miss[W]](&a, min(size, len(text))/2)
	}
	rooms := make([]*buffers[W], t.Threads())
	for start, chunks := 0, 1; start < len(text); start, chunks = start+chunks*size, min(chunks+1, len(misses)) {
		round := min(chunks, (len(text)-start+size-1)/size)
		t.For(round, func(worker, chunk int) {
			if rooms[worker] == nil {
				rooms[worker] = new(buffers[W])
			}
			b, lo := rooms[worker], start+chunk*size
			missed := misses[chunk][:0]
			marks.Batches(lo, min(lo+size, len(text)), b.at[:], func(rank int, batch []W) { missed = s.lookUp(rank, batch, b, missed) })
			misses[chunk] = missed
		})
		for _, missed := range misses[:round] {
			if !s.insert(missed) {
				return nil
			}
		}
		t.Advance(round * size)
	}
	return s.first
}

// buffers serve one batch. At most every second position is LMS.
type buffers[W word.Word] struct {
	at    [bitset.Span]W
	keys  [bitset.Span / 2]uint64
	homes [bitset.Span / 2]uint64
}

func (s *scanner[W]) lookUp(rank int, batch []W, b *buffers[W], missed []miss[W]) []miss[W] {
	keys, homes, names := b.keys[:len(batch)], b.homes[:len(batch)], s.names[rank:][:len(batch)]
	// Substring i runs from bounds[i] through bounds[i+1].
	bounds := batch[:len(batch)+1]
	bounds[len(batch)] = W(s.marks.Next(int(batch[len(batch)-1]) + 1))
	s.makeKeys(keys, bounds)
	for i, key := range keys {
		homes[i] = s.home(key)
	}
	if len(s.table) > cachedSlots {
		s.touch(homes)
	}
	for i := 0; i < len(keys); i++ {
		if i += atHome(s.table, keys[i:], homes[i:], names[i:]); i == len(keys) {
			break
		}
		m := miss[W]{keys[i], W(rank + i), bounds[i], bounds[i+1] - bounds[i] + 1}
		if found := s.find(m); found.key != 0 {
			names[i] = W(found.entry)
		} else {
			missed = append(missed, m)
		}
	}
	return missed
}

// atHome names substrings for as long as they are short and found at once.
//
//go:noinline
func atHome[W word.Word](table []slot, keys, homes []uint64, names []W) int {
	homes, names = homes[:len(keys)], names[:len(keys)]
	for i, key := range keys {
		found := table[homes[i]]
		if found.key != key || key >= hashed {
			return i
		}
		names[i] = W(found.entry)
	}
	return len(keys)
}

func (s *scanner[W]) makeKeys(keys []uint64, bounds []W) {
	text, ends := s.text, bounds[1:][:len(keys)]
	for i, at := range bounds[:len(keys)] {
		size := uint64(ends[i]-at) + 1
		if size < 8 && int(at)+8 <= len(text) {
			keys[i] = binary.LittleEndian.Uint64(text[at:int(at)+8])&(1<<(8*size&63)-1) | size<<56
		} else {
			keys[i] = s.slowKey(int(at), int(size))
		}
	}
}

func (s *scanner[W]) slowKey(at, size int) uint64 {
	switch {
	case at+size > len(s.text): // the last substring, which takes in the sentinel
		return 1
	case size < 8:
		var key [8]byte
		copy(key[:], s.text[at:at+size])
		return binary.LittleEndian.Uint64(key[:]) | uint64(size)<<56
	}
	return maphash.Bytes(s.seed, s.text[at:at+size]) | 1<<63
}

func (s *scanner[W]) home(key uint64) uint64 {
	key *= s.multiplier
	return (key ^ key>>32) * s.multiplier >> (s.shift & 63)
}

func (s *scanner[W]) touch(homes []uint64) {
	var at [bitset.Span / 2]uint64
	for i, home := range homes {
		at[i] = 2 * home
	}
	gather.Touch(unsafe.Slice(&s.table[0].key, 2*len(s.table)), at[:len(homes)], 0, 1)
}

// find returns m's slot, or the empty one where it belongs.
func (s *scanner[W]) find(m miss[W]) *slot {
	for i := s.home(m.key); ; i = (i + 1) & uint64(len(s.table)-1) {
		found := &s.table[i]
		if found.key == 0 || found.key == m.key && (m.key < hashed || s.same(int(s.first[found.entry]), m)) {
			return found
		}
	}
}

// same relies on equal bytes that end at an LMS position having equal types.
func (s *scanner[W]) same(first int, m miss[W]) bool {
	end := first + int(m.size)
	return end <= len(s.text) && s.marks.Has(end-1) && bytes.Equal(s.text[first:end], s.text[m.at:][:m.size])
}

func (s *scanner[W]) insert(missed []miss[W]) (fits bool) {
	var homes [gather.Batch]uint64
	for i, m := range missed {
		if i%len(homes) == 0 && len(s.table) > cachedSlots {
			batch := missed[i:min(i+len(homes), len(missed))]
			for k := range batch {
				homes[k] = s.home(batch[k].key)
			}
			s.touch(homes[:len(batch)])
		}
		found := s.find(m)
		if found.key == 0 {
			if len(s.first) == cap(s.first) {
				return false
			}
			*found = slot{m.key, uint64(len(s.first))}
			s.first, s.keys = append(s.first, m.at), append(s.keys, m.key)
		}
		s.names[m.rank] = W(found.entry)
		if 4*len(s.first) > len(s.table) && len(s.table) < cap(s.table) {
			s.resize(min(2*len(s.table), cap(s.table)))
		}
	}
	return true
}

// resize inserts the oldest entries first: being the most frequent ones, they
// stay at their home slots.
func (s *scanner[W]) resize(slots int) {
	s.table, s.shift = s.table[:slots], 64-bits.TrailingZeros(uint(slots))
	clear(s.table)
	for entry, key := range s.keys {
		i := s.home(key)
		for s.table[i].key != 0 {
			i = (i + 1) & uint64(slots-1)
		}
		s.table[i] = slot{key, uint64(entry)}
	}
}
