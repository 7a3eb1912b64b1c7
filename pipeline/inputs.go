package pipeline

import (
	"context"
	"errors"
	"os"

	"github.com/lyndex/lyndex/formats"
	"github.com/lyndex/lyndex/pipeline/internal/disk"
	"github.com/lyndex/lyndex/pipeline/internal/failure"
)

// openInput can be cancelled, as opening a FIFO waits for its writer.
func openInput(ctx context.Context, path string) (*os.File, error) {
	var f *os.File
	opened := make(chan error)
	go func() {
		file, err := os.Open(path)
		f = file
		select {
		case opened <- err:
		case <-ctx.Done():
			_ = file.Close() // nobody is left to read it
		}
	}()
	select {
	case err := <-opened:
		if err != nil {
			return nil, failure.New(ErrNoInput, "%s: %w", path, errors.Unwrap(err))
		}
		return f, nil
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

// totalSize returns -1 if some input is a stream.
func totalSize(paths []string) (total int64) {
	for _, path := range paths {
		info, err := os.Stat(path)
		if path == "-" || err != nil || !info.Mode().IsRegular() {
			return -1
		}
		total += info.Size()
	}
	return total
}

// unchanged reports whether the files at paths are those that were once read.
// It trusts size and time, and hashes a file only if just its time has moved.
// A stream is never unchanged.
func unchanged(ctx context.Context, paths []string, read []formats.Input) bool {
	if len(paths) != len(read) {
		return false
	}
	var touched []formats.Input
	for i, path := range paths {
		was := read[i]
		info, err := os.Stat(path)
		if path == "-" || path != was.Path || err != nil || !info.Mode().IsRegular() || info.Size() != was.Size {
			return false
		}
		if !info.ModTime().Equal(was.Modified) {
			touched = append(touched, was)
		}
	}
	for _, was := range touched {
		if sum, err := disk.Sum(ctx, was.Path); err != nil || sum != was.SHA256 {
			return false
		}
	}
	return true
}
