package external

import (
	"io"
	"math/bits"

	"github.com/lyndex/lyndex/engine/internal/arena"
	"github.com/lyndex/lyndex/engine/internal/task"
	"github.com/lyndex/lyndex/engine/internal/word"
)

// A store keeps any number of streams in the pages of one file. A page that has
// been read is free for the next one written.
type store struct {
	t        *task.Task
	file     File
	words    int // in a page
	pages    uint32
	free     []uint32
	room     arena.Arena
	buffers  [][]uint64
	sequence bool // one stream, which fills the file in order and stays in it
}

// newStore chooses the longest pages that give so many streams a buffer each.
func (s *sorter) newStore(depth, streams int) *store {
	words := min(s.buffers.Room()/8/(streams+1), 1<<17)
	if words > 512 {
		words &^= 511 // whole pages of the file system, which it need not read to write
	}
	if s.t.Tiny() {
		words = 3
	}
	return &store{t: s.t, file: s.create(pageFile, depth), words: words, room: s.buffers}
}

// sequence returns the stream that is all of a file.
func (s *sorter) sequence(file File) *stream {
	return &stream{store: &store{t: s.t, file: file, words: s.t.Limit(1 << 14), sequence: true}}
}

func (s *store) streams(count int) []stream {
	streams := make([]stream, count)
	for i := range streams {
		streams[i].store = s
	}
	return streams
}

func (s *store) buffer() []uint64 {
	if last := len(s.buffers) - 1; last >= 0 {
		b := s.buffers[last]
		s.buffers = s.buffers[:last]
		return b
	}
	return arena.Take[uint64](&s.room, s.words)
}

func (s *store) write(words []uint64) (page uint32) {
	if last := len(s.free) - 1; last >= 0 {
		page, s.free = s.free[last], s.free[:last]
	} else {
		page, s.pages = s.pages, s.pages+1
	}
	_, err := s.file.WriteAt(word.Cast[byte](words), int64(page)*int64(8*s.words))
	s.t.Check(err)
	return page
}

// read allows a short page: a stream's last one may end the file.
func (s *store) read(words []uint64, page uint32) {
	if n, err := s.file.ReadAt(word.Cast[byte](words), int64(page)*int64(8*s.words)); n == 0 || err != io.EOF {
		s.t.Check(err)
	}
}

// A stream is a sequence of fields of up to 63 bits. It is written, and then
// read once: from its end by pop, or after rewind from its start by get. It
// holds a buffer only while it is in use.
type stream struct {
	acc   uint64 // bits not yet in the buffer, or already taken from it
	bits  uint
	at    int
	buf   []uint64
	pages []uint32
	store *store
}

func (s *stream) put(value uint64, bits uint) {
	s.acc |= value << (s.bits & 63)
	if s.bits += bits; s.bits >= 64 {
		s.spill(value, bits)
	}
}

func (s *stream) spill(value uint64, bits uint) {
	if s.at == len(s.buf) {
		s.flush()
	}
	s.buf[s.at] = s.acc
	s.at++
	s.bits -= 64
	s.acc = value >> (bits - s.bits)
}

func (s *stream) flush() {
	if s.buf == nil {
		s.buf = s.store.buffer()
	} else if page := s.store.write(s.buf[:s.at]); !s.store.sequence {
		s.pages = append(s.pages, page)
	}
	s.at = 0
}

func (s *stream) pad() {
	if s.bits > 0 {
		s.bits = 64
		s.spill(0, 0)
	}
}

// park ends the writing, and makes the stream ready for get.
func (s *stream) park() {
	if s.pad(); s.at > 0 {
		s.flush()
	}
	s.drop()
}

// rewind is park, but a stream that fits its buffer stays there.
func (s *stream) rewind() {
	if s.pad(); len(s.pages) > 0 {
		s.park()
	}
	s.at = 0
}

// drop gives the buffer back. A stream that was read to its end is then empty.
func (s *stream) drop() {
	if s.buf != nil {
		s.store.buffers = append(s.store.buffers, s.buf)
	}
	s.acc, s.bits, s.at, s.buf = 0, 0, 0, nil
}

func (s *stream) get(bits uint) uint64 {
	if s.bits < bits {
		return s.refill(bits)
	}
	value := s.acc & (1<<(bits&63) - 1)
	s.acc >>= bits & 63
	s.bits -= bits
	return value
}

func (s *stream) refill(bits uint) uint64 {
	if s.at == len(s.buf) {
		if s.store.sequence {
			s.load(s.store.pages)
			s.store.pages++
		} else {
			s.load(s.pages[0])
			s.pages = s.pages[1:]
		}
		s.at = 0
	}
	next, missing := s.buf[s.at], bits-s.bits
	value := (s.acc | next<<(s.bits&63)) & (1<<(bits&63) - 1)
	s.acc, s.bits, s.at = next>>(missing&63), 64-missing, s.at+1
	return value
}

func (s *stream) load(page uint32) {
	if s.buf == nil {
		s.buf = s.store.buffer()
	}
	if s.store.read(s.buf, page); !s.store.sequence {
		s.store.free = append(s.store.free, page)
	}
}

// pop undoes the last put.
func (s *stream) pop(bits uint) (value uint64) {
	if s.bits < bits {
		if s.at == 0 {
			last := len(s.pages) - 1
			s.load(s.pages[last])
			s.pages, s.at = s.pages[:last], len(s.buf)
		}
		s.at--
		bits -= s.bits
		value, s.acc, s.bits = s.acc<<bits, s.buf[s.at], 64
	}
	s.bits -= bits
	value |= s.acc >> s.bits
	s.acc &= 1<<s.bits - 1
	return value
}

// putNumber spends few bits on a small number.
func (s *stream) putNumber(value int) {
	if value < 7 {
		s.put(uint64(value), 3)
		return
	}
	size := uint(bits.Len(uint(value)))
	s.put(uint64(size)<<3|7, 9)
	s.put(uint64(value), size)
}

func (s *stream) getNumber() int {
	if value := s.get(3); value < 7 {
		return int(value)
	}
	return int(s.get(uint(s.get(6))))
}
