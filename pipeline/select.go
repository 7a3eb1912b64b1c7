package pipeline

import (
	"fmt"

	"github.com/lyndex/lyndex/formats"
)

// A Selection makes an index a part of a larger whole.
type Selection struct {
	// Records has a range for each input file in turn.
	Records []Range
	// Qualify names numbered records PATH:NUMBER, as an index of several files does.
	Qualify bool
}

// A Range is the records [First, End), counted from 0.
type Range struct{ First, End int64 }

// String is the selection as a manifest has it.
func (s *Selection) String() string {
	if s == nil {
		return ""
	}
	return fmt.Sprint(s.Records, " qualified: ", s.Qualify)
}

// A selector passes on the records in its range.
type selector struct {
	formats.Sink
	Range
	at int64
}

func (s *selector) wanted() bool { return s.First <= s.at && s.at < s.End }

func (s *selector) Write(p []byte) (int, error) {
	if s.wanted() {
		return s.Sink.Write(p)
	}
	return len(p), nil
}

func (s *selector) EndRecord(name []byte) (err error) {
	if s.wanted() {
		err = s.Sink.EndRecord(name)
	}
	s.at++
	return err
}
