// Package runs finds a text's maximal repetitions by the Runs Theorem (Bannai,
// I, Inenaga, Nakashima, Takeda and Tsuruta): under one of the two orders of the
// alphabet, each run holds a longest Lyndon word as long as its period.
//
// So each entry p at i of either Lyndon array is a candidate. If the text
// repeats with period p for left bytes before i and right bytes after i+p, and
// left + right >= p, that is a run; it is reported at its first such word,
// where left < p.
package runs

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"math/bits"
	"runtime"
	"slices"
	"sync"

	"github.com/lyndex/lyndex/engine"
	"github.com/lyndex/lyndex/mmapio"
)

// A Run is the positions [Start, End) of the text.
type Run struct{ Start, End, Period int64 }

func compare(a, b Run) int {
	if a.Start != b.Start {
		return cmp.Compare(a.Start, b.Start)
	}
	return cmp.Compare(a.Period, b.Period)
}

// ErrArray is the error for an entry that is no length.
var ErrArray = errors.New("an entry reaches outside the text")

// A run of up to shortPeriod is found near its start, in a chunk's own pass. The
// others are few, and are found beforehand.
const shortPeriod, chunkSize = 128, 1 << 16

type finder[W engine.Word] struct {
	text []byte
	la   [2][]W // in the text's order, and in the reverse
}

// Find passes all runs to visit in batches, by start and then by period, until
// that returns false. text and la may be mapped.
func Find[W engine.Word](ctx context.Context, text []byte, la []W, visit func([]Run) bool) error {
	region, err := mmapio.Private(int64(len(la)) * int64(binary.Size(W(0))))
	if err != nil {
		return err
	}
	defer func() { _ = region.Close() }() // private memory
	f := finder[W]{text, [2][]W{la, mmapio.Words[W](region)}}
	if err := reversedLA(ctx, text, f.la[1]); err != nil {
		return err
	}
	long, err := f.long(ctx)
	if err != nil {
		return err
	}

	// Chunks are searched ahead, each by a goroutine, and visited in order.
	type chunk struct {
		runs []Run
		err  error
		done sync.WaitGroup
	}
	ring := make([]chunk, 2*runtime.GOMAXPROCS(0))
	defer func() {
		for i := range ring {
			ring[i].done.Wait()
		}
	}()
	for k := 0; (k-len(ring))*chunkSize < len(text); k++ {
		c := &ring[k%len(ring)]
		c.done.Wait()
		if err := cmp.Or(c.err, context.Cause(ctx)); err != nil || !visit(c.runs) {
			return err
		}
		lo, hi := k*chunkSize, min((k+1)*chunkSize, len(text))
		count, _ := slices.BinarySearchFunc(long, Run{Start: int64(hi)}, compare)
		own := long[:count]
		long = long[count:]
		c.done.Go(func() {
			c.err = mmapio.Guard(func() error { c.runs = merge(f.short(c.runs[:0], lo, hi), own); return nil })
		})
	}
	return nil
}

func reversedLA[W engine.Word](ctx context.Context, text []byte, la []W) error {
	region, err := mmapio.Private(int64(len(text)))
	if err != nil {
		return err
	}
	flipped, i := region.Bytes(), 0
	for ; i+8 <= len(text); i += 8 {
		binary.LittleEndian.PutUint64(flipped[i:], ^binary.LittleEndian.Uint64(text[i:]))
	}
	for ; i < len(text); i++ {
		flipped[i] = ^text[i]
	}
	return cmp.Or(engine.Build(ctx, flipped, nil, la, engine.Options{}), region.Close())
}

// merge adds sorted runs to sorted ones, from the back.
func merge(runs, more []Run) []Run {
	i := len(runs) - 1
	runs = append(runs, more...)
	for at, j := len(runs)-1, len(more)-1; j >= 0; at-- {
		if i >= 0 && compare(runs[i], more[j]) > 0 {
			runs[at], i = runs[i], i-1
		} else {
			runs[at], j = more[j], j-1
		}
	}
	return runs
}

// short appends the runs with a short period that start in [lo, hi). They are
// found nearly in order.
func (f finder[W]) short(runs []Run, lo, hi int) []Run {
	text := f.text
	for i := lo; i < min(hi+shortPeriod, len(text)); i++ {
		for order := range f.la {
			p := int(f.la[order][i])
			j := i + p
			if p > shortPeriod || j >= len(text) {
				continue
			}
			if i >= 8 && j+8 <= len(text) { // a word on each side dismisses most
				left := bits.LeadingZeros64(load(text, i-8)^load(text, j-8)) / 8
				right := bits.TrailingZeros64(load(text, i)^load(text, j)) / 8
				if left >= p || left+right < p && left < 8 && right < 8 {
					continue
				}
			}
			left := backwards(text, i, j, p)
			if left == p || i-left < lo || i-left >= hi {
				continue
			}
			if r, ok := f.run(order, i, p, left, forwards(text, i, j)); ok {
				at := len(runs)
				for runs = append(runs, r); at > 0 && compare(runs[at-1], r) > 0; at-- {
					runs[at] = runs[at-1]
				}
				runs[at] = r
			}
		}
	}
	return runs
}

// run leaves one that ends the text to the first order, as both find it.
func (f finder[W]) run(order, i, p, left, right int) (Run, bool) {
	end := i + p + right
	return Run{int64(i - left), int64(end), int64(p)}, left+right >= p && (order == 0 || end < len(f.text))
}

// long returns the runs with a long period, sorted, and checks every entry.
func (f finder[W]) long(ctx context.Context) ([]Run, error) {
	var runs [2][]Run
	var errs [2]error
	var both sync.WaitGroup
	for order := range f.la {
		both.Go(func() {
			errs[order] = mmapio.Guard(func() (err error) { runs[order], err = f.longIn(ctx, order); return err })
		})
	}
	both.Wait()
	return merge(runs[0], runs[1]), cmp.Or(errs[0], errs[1])
}

// longIn is long for one order of the alphabet.
//
// No text makes it quadratic. A word's match to the left is shorter than the
// word, and than the one that it extends in the Lyndon tree. To the right, a word
// matches at least as far as a shorter one with the same end, and goes on from there.
func (f finder[W]) longIn(ctx context.Context, order int) (runs []Run, err error) {
	type reach struct{ end, right int }
	la := f.la[order]
	var known []reach // by end, the nearest last
	for i := len(la) - 1; i >= 0; i-- {
		if i%chunkSize == 0 && ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		if la[i]-1 >= W(len(la)-i) {
			return nil, ErrArray
		} else if la[i] <= shortPeriod {
			continue
		}
		p := int(la[i])
		for len(known) > 0 && known[len(known)-1].end < i+p {
			known = known[:len(known)-1]
		}
		left := backwards(f.text, i, i+p, p)
		if left == p {
			continue
		}
		if len(known) == 0 || known[len(known)-1].end > i+p {
			known = append(known, reach{end: i + p})
		}
		top := &known[len(known)-1]
		top.right += forwards(f.text, i+top.right, i+p+top.right)
		if r, ok := f.run(order, i, p, left, top.right); ok {
			runs = append(runs, r)
		}
	}
	slices.SortFunc(runs, compare)
	return runs, nil
}

func load(text []byte, at int) uint64 { return binary.LittleEndian.Uint64(text[at : at+8]) }

// forwards returns how many bytes match from i and from j > i.
func forwards(text []byte, i, j int) (length int) {
	const stride = 256
	for ; j+length+8 <= len(text); length += 8 {
		if differ := load(text, i+length) ^ load(text, j+length); differ != 0 {
			return length + bits.TrailingZeros64(differ)/8
		}
		for length%stride == stride-8 && j+length+stride+8 <= len(text) && bytes.Equal(text[i+length:][:stride+8], text[j+length:][:stride+8]) {
			length += stride
		}
	}
	for j+length < len(text) && text[i+length] == text[j+length] {
		length++
	}
	return length
}

// backwards returns how many bytes match before i and before j > i, up to limit.
func backwards(text []byte, i, j, limit int) (length int) {
	for ; length < limit && i-length >= 8; length += 8 {
		if differ := load(text, i-length-8) ^ load(text, j-length-8); differ != 0 {
			return min(length+bits.LeadingZeros64(differ)/8, limit)
		}
	}
	for length < min(limit, i) && text[i-length-1] == text[j-length-1] {
		length++
	}
	return min(length, limit)
}
