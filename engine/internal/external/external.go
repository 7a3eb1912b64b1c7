// Package external sorts suffixes in a bounded memory, by induced sorting on
// sequential streams. It follows the block-wise method of Kärkkäinen, Kempa,
// Puglisi and Zhukova, "Engineering External Memory Induced Suffix Sorting"
// (ALENEX 2017).
//
// Each level cuts its text at LMS positions into blocks that fit in memory
// (block.go), and then:
//
//  1. sorts each block's LMS substrings, and merges them into names (name.go, merge.go);
//  2. sorts the string of names, as the next level;
//  3. induces each block by itself, which lists its suffixes and the symbols
//     before them in the order in which the whole text will ask for them
//     (rehearse.go, script.go);
//  4. induces the whole text, with queues of block numbers (passes.go, queue.go).
//
// So nothing reads the text at random, and the work is linear but for the merge
// in step 1. The results of steps 1 and 4 are committed to the Storage, where a
// later run finds them.
package external

import (
	"fmt"
	"io"
	"math"
	"math/bits"
	"slices"

	"github.com/lyndex/lyndex/engine/internal/arena"
	"github.com/lyndex/lyndex/engine/internal/task"
	"github.com/lyndex/lyndex/engine/internal/word"
)

// A File is read and written in long runs.
type File = interface {
	io.ReaderAt
	io.WriterAt
}

// Storage keeps scratch files. Package engine documents it.
type Storage interface {
	Create(name string) (File, error)
	Commit(name string) error
	Open(name string) File
	Remove(name string) error
}

// MinMemory returns the least memory for a text of n bytes. With less, a level
// could have so many blocks that their pages became too short to read quickly,
// and the lists of those pages outgrew a sixteenth of the memory.
func MinMemory(n int64) int64 { return max(8<<20, int64(math.Cbrt(250_000*float64(n)*float64(n)))) }

const maxBenches = 4

// A sorter is what all levels share.
type sorter struct {
	t       *task.Task
	storage Storage
	n       int
	share   float64 // of the whole run
	// Half of the memory buffers streams, and half holds a block or a queue.
	buffers, work arena.Arena
	// Blocks are handled side by side at benches, which share out the work memory.
	benches  [][]uint64
	inducing bool
}

// Sort writes the suffix array of a text of n > 0 bytes to sa, in words of type W.
func Sort[W word.Word](t *task.Task, text io.ReaderAt, n int, sa io.WriterAt, storage Storage, memory []uint64, share float64) {
	s := &sorter{t: t, storage: storage, n: n, share: share}
	arena.Add(&s.buffers, memory[:len(memory)/2])
	arena.Add(&s.work, memory[len(memory)/2:])
	// Each bench shortens the blocks, and the passes have one thread anyway.
	count, work := min(t.Threads(), maxBenches), memory[len(memory)/2:]
	if !t.Tiny() {
		count = min(count, int(8*int64(len(memory))/MinMemory(int64(n))+1)/2)
	}
	s.benches = slices.Collect(slices.Chunk(work, len(work)/count))[:count]

	t.Phase("name", 0.3*share, 7*n)
	out, end := make([]W, min(n, 1<<16)), n
	free := len(out)
	newLevel[byte](s, 0, column{t, text, 8}, n).sort(func(batch []uint64) {
		for _, j := range batch {
			free, end = free-1, end-1
			if out[free] = W(j); free == 0 || end == 0 {
				_, err := sa.WriteAt(word.Cast[byte](out[free:]), int64(end)*int64(word.Size[W]()))
				t.Check(err)
				free = len(out)
			}
		}
	})
}

// A level is a string to sort. Below the top, a symbol's name is the number of
// smaller symbols in the string: the first slot of its bucket.
type level[S word.Symbol] struct {
	*sorter
	depth  int
	text   column
	length int
	blocks []block
}

func newLevel[S word.Symbol](s *sorter, depth int, text column, length int) *level[S] {
	return &level[S]{sorter: s, depth: depth, text: text, length: length}
}

// The files of a level.
const (
	textFile  = "text"  // its string
	seedFile  = "seeds" // how many LMS suffixes each bucket has
	orderFile = "order" // its suffix array, backwards
	pageFile  = "pages" // its streams; never committed
)

func fileName(kind string, depth int) string { return fmt.Sprintf("%s-%d", kind, depth) }

func (s *sorter) create(kind string, depth int) File {
	f, err := s.storage.Create(fileName(kind, depth))
	s.t.Check(err)
	return f
}

func (s *sorter) open(kind string, depth int) File { return s.storage.Open(fileName(kind, depth)) }
func (s *sorter) commit(kind string, depth int)    { s.t.Check(s.storage.Commit(fileName(kind, depth))) }
func (s *sorter) remove(kind string, depth int)    { s.t.Check(s.storage.Remove(fileName(kind, depth))) }

// width returns the bits that hold every value up to limit.
func width(limit int) uint { return uint(bits.Len(uint(limit))) }

// sort passes the suffixes to emit, from the greatest down. emit may
// overwrite them.
func (l *level[S]) sort(emit func(batch []uint64)) {
	l.cut()
	m, below := 0, l.depth+1
	for _, b := range l.blocks {
		m += b.seeds
	}
	sorted := m == 0 || l.open(orderFile, below) != nil
	if l.open(seedFile, l.depth) == nil || !sorted && l.open(textFile, below) == nil {
		l.name(m)
	}
	if !sorted {
		l.sortNames(below, m)
	}
	l.remove(textFile, below)
	if !l.inducing {
		l.inducing = true
		l.t.Phase("induce", 0.7*l.share, 14*l.n)
	}
	l.induce(m, emit)
}

// sortNames sorts the level at the given depth into its order file.
func (s *sorter) sortNames(depth, length int) {
	text, out := column{s.t, s.open(textFile, depth), width(length)}, s.sequence(s.create(orderFile, depth))
	emit := func(batch []uint64) { out.putEach(batch, text.bits) }
	if length < math.MaxInt32 && (!s.t.Tiny() || depth%2 == 1) {
		newLevel[uint32](s, depth, text, length).sort(emit)
	} else {
		newLevel[uint64](s, depth, text, length).sort(emit)
	}
	out.park()
	s.commit(orderFile, depth)
	s.forget(depth)
}

// forget removes what a level is sorted from.
func (s *sorter) forget(depth int) {
	s.remove(textFile, depth)
	s.remove(seedFile, depth)
	s.remove(orderFile, depth+1)
}
