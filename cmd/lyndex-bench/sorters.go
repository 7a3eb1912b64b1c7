package main

import (
	"errors"
	"fmt"
	"index/suffixarray"
	"io"
	"os"
	"time"

	"github.com/lyndex/lyndex/mmapio"
)

// A sorter is a built-in peer.
type sorter struct {
	name string
	sort func(text []byte) error
}

var sorters = []sorter{{"suffixarray", func(text []byte) error { suffixarray.New(text); return nil }}}

// sortFile times the sort alone, with the text in huge pages: a peer at its best.
func sortFile(out io.Writer, name, path string) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }() // it was only read
	info, err := f.Stat()
	if err != nil {
		return err
	}
	text, err := mmapio.Private(info.Size())
	if err != nil {
		return err
	}
	defer func() { _ = text.Close() }() // private memory
	if _, err := io.ReadFull(f, text.Bytes()); err != nil {
		return err
	}
	for _, s := range sorters {
		if s.name == name {
			start := time.Now()
			err := s.sort(text.Bytes())
			_, printErr := fmt.Fprintln(out, ownTime, time.Since(start).Seconds())
			return errors.Join(err, printErr)
		}
	}
	return fmt.Errorf("no built-in peer %q", name)
}
