package engine

import "github.com/lyndex/lyndex/engine/internal/lms"

// A Survey estimates the least scratch that Fast needs for a text, from its
// pieces in order. The zero value is ready to use.
type Survey struct{ n, lms int64 }

// Add takes the next piece of the text. Long pieces give the tightest estimate.
func (s *Survey) Add(piece []byte) {
	// Each end of a piece can hide an LMS position.
	s.n, s.lms = s.n+int64(len(piece)), s.lms+int64(lms.Count(piece))+2
}

// Scratch returns the words that suffice unless the text is close to random:
// about 1.4 per byte of a genome.
func (s *Survey) Scratch() int64 { return min(2*s.n, 4*s.lms+s.n/4+1024) }
