package external

import (
	"io"
	"sync"

	"github.com/lyndex/lyndex/engine/internal/arena"
	"github.com/lyndex/lyndex/engine/internal/task"
)

// A store keeps any number of streams in the pages of one file. A page that has
// been read is free for the next one written. Different streams may be used from
// different goroutines.
type store struct {
	t        *task.Task
	file     File
	mu       sync.Mutex
	size     int // of a page, in bytes
	pages    uint32
	free     []uint32
	room     arena.Arena
	buffers  [][]byte
	sequence bool // one stream, which fills the file in order and stays in it
}

// newStore chooses the longest pages that give so many streams a buffer each,
// and that waste little of the disk when they are part full.
func (l *level[S]) newStore(streams int) *store {
	size := min(l.buffers.Room()/(streams+1)-3*margin, max(l.length/streams/2, 4096), 1<<20)
	if size > 4096 {
		size &^= 4095 // whole pages of the file system, which it need not read to write
	}
	if l.t.Tiny() {
		size = 24
	}
	return &store{t: l.t, file: l.create(pageFile, l.depth), size: size, room: l.buffers}
}

// sequence returns the stream that is all of a file.
func (s *sorter) sequence(file File) *stream {
	return &stream{store: &store{t: s.t, file: file, size: s.t.Limit(1 << 17), sequence: true}}
}

func (s *store) streams(count int) []stream {
	streams := make([]stream, count)
	for i := range streams {
		streams[i].store = s
	}
	return streams
}

func (s *store) buffer() []byte {
	s.mu.Lock()
	defer s.mu.Unlock()
	if last := len(s.buffers) - 1; last >= 0 {
		b := s.buffers[last]
		s.buffers = s.buffers[:last]
		return b
	}
	return arena.Take[byte](&s.room, s.size+3*margin)
}

func (s *store) giveBack(buffer []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.buffers = append(s.buffers, buffer)
}

func (s *store) write(data []byte) (page uint32) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if last := len(s.free) - 1; last >= 0 {
		page, s.free = s.free[last], s.free[:last]
	} else {
		page, s.pages = s.pages, s.pages+1
	}
	_, err := s.file.WriteAt(data, int64(page)*int64(s.size))
	s.t.Check(err)
	return page
}

// read frees the page. A sequence may end anywhere, and its reader looks ahead.
func (s *store) read(data []byte, page uint32) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if n, err := s.file.ReadAt(data, int64(page)*int64(s.size)); n < len(data) && (!s.sequence || err != io.EOF) {
		s.t.Check(err)
	}
	if !s.sequence {
		s.free = append(s.free, page)
	}
}
