package external

import (
	"encoding/binary"
	"math/bits"
)

// A buffer has this many bytes before its page, and twice as many after. So a
// field is always moved by one unaligned access, with no branch on where it falls.
const (
	margin = 8
	origin = 8 * margin // a page's first bit
)

// A stream is a sequence of fields of up to 56 bits. It is written, and then
// read once: from its end by pop, or after park or rewind from its start by
// get. It holds a buffer only while it is in use.
type stream struct {
	pos, limit uint   // in bits; from limit on, the buffer must be exchanged
	partial    uint64 // what was written to the byte at pos
	buf        []byte
	pages      []uint32
	store      *store
}

func (s *stream) page() []byte { return s.buf[margin : margin+s.store.size] }

func (s *stream) put(value uint64, bits uint) {
	if s.pos >= s.limit {
		s.flush()
	}
	pos := s.pos
	value = s.partial | value<<(pos%8)
	binary.LittleEndian.PutUint64(s.buf[pos/8:pos/8+8], value)
	s.partial, s.pos = value>>((pos%8+bits)&56), pos+bits
}

// A field is a value above its width, so that one load fetches both.
func field(value uint64, bits uint) uint64 { return value<<8 | uint64(bits) }

// putAll is put for each field, but keeps the state in registers.
func (s *stream) putAll(fields []uint64) {
	for len(fields) > 0 {
		if s.pos >= s.limit {
			s.flush()
		}
		safe := min(len(fields), int(s.limit-s.pos+55)/56)
		s.pos, s.partial = pack(s.buf, s.pos, s.partial, fields[:safe])
		fields = fields[safe:]
	}
}

// pack is kept from being inlined, where it would run out of registers.
//
//go:noinline
func pack(buf []byte, pos uint, partial uint64, fields []uint64) (uint, uint64) {
	for _, f := range fields {
		at, used := pos/8, pos%8
		pos += uint(uint8(f))
		partial |= f >> 8 << used
		binary.LittleEndian.PutUint64(buf[at:at+8], partial)
		partial >>= (used + uint(f)) & 56
	}
	return pos, partial
}

func (s *stream) flush() {
	size := s.store.size
	if s.buf == nil {
		s.buf, s.pos, s.limit = s.store.buffer(), origin, origin+8*uint(size)
		return
	}
	if s.store.sequence {
		s.store.write(s.page()[:min(size, int(s.pos-origin+7)/8)])
	} else {
		s.pages = append(s.pages, s.store.write(s.page()))
	}
	copy(s.page(), s.buf[margin+size:][:margin])
	s.pos = max(s.pos, s.limit) - 8*uint(size)
}

// park ends the writing, and gives the buffer back.
func (s *stream) park() {
	for s.pos > origin {
		s.flush()
	}
	s.drop()
}

// rewind is park, but a stream that fits its buffer stays there.
func (s *stream) rewind() {
	if len(s.pages) > 0 || s.pos >= s.limit {
		s.park()
	} else {
		s.pos, s.limit = origin, s.limit-origin
	}
}

// drop gives the buffer back. A stream that was read to its end is then empty.
func (s *stream) drop() {
	if s.buf != nil {
		s.store.giveBack(s.buf)
	}
	s.pos, s.limit, s.partial, s.buf = 0, 0, 0, nil
}

func mask(bits uint) uint64 { return 1<<(bits&63) - 1 }

// ready must come before peek.
func (s *stream) ready() {
	if s.pos >= s.limit {
		s.refill()
	}
}

// peek returns the next 56 bits, and rubbish above them.
func (s *stream) peek() uint64 {
	return binary.LittleEndian.Uint64(s.buf[s.pos/8:s.pos/8+8]) >> (s.pos % 8)
}

func (s *stream) get(bits uint) uint64 {
	s.ready()
	value := s.peek() & mask(bits)
	s.pos += bits
	return value
}

// getAll is get for each element of out, but keeps the state in registers.
func getAll[T uint32 | uint64](s *stream, out []T, bits uint) {
	for len(out) > 0 {
		s.ready()
		pos, buf, keep := s.pos, s.buf, mask(bits)
		safe := out[:min(len(out), int(s.limit-pos+55)/56)]
		for i := range safe {
			safe[i] = T(binary.LittleEndian.Uint64(buf[pos/8:pos/8+8]) >> (pos % 8) & keep)
			pos += bits
		}
		s.pos, out = pos, out[len(safe):]
	}
}

func (s *stream) refill() {
	if size := s.store.size; s.buf == nil {
		s.buf, s.pos, s.limit = s.store.buffer(), origin, 8*uint(size)
	} else {
		copy(s.buf[:margin], s.buf[size:])
		s.pos -= s.limit
	}
	if s.store.sequence {
		s.store.read(s.page(), s.store.pages)
		s.store.pages++
	} else if len(s.pages) > 0 {
		s.store.read(s.page(), s.pages[0])
		s.pages = s.pages[1:]
	}
}

// pop undoes the last put.
func (s *stream) pop(bits uint) uint64 {
	if s.pos < origin+bits {
		last := len(s.pages) - 1
		copy(s.buf[margin+s.store.size:], s.page()[:margin])
		s.store.read(s.page(), s.pages[last])
		s.pages, s.pos = s.pages[:last], s.pos+8*uint(s.store.size)
	}
	s.pos -= bits
	return s.peek() & mask(bits)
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

// putEach is put for values of one width. It overwrites them.
func (s *stream) putEach(values []uint64, bits uint) {
	for i, value := range values {
		values[i] = field(value, bits)
	}
	s.putAll(values)
}
