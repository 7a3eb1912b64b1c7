// Package disk is the one way by which the pipeline writes, syncs and renames,
// so that tests can make each such step fail.
package disk

import (
	"errors"
	"os"
	"runtime"
	"syscall"
)

// Inject is called before each step; only tests set it. An error from it
// takes the place of the step.
var Inject func(op, path string) error

// Do runs a step.
func Do(op, path string, step func() error) error {
	if Inject != nil {
		if err := Inject(op, path); err != nil {
			return &os.PathError{Op: op, Path: path, Err: err}
		}
	}
	return step()
}

// WriteFile writes and syncs a small file.
func WriteFile(path string, data []byte) error {
	if err := Do("write", path, func() error { return os.WriteFile(path, data, 0o666) }); err != nil {
		return err
	}
	return SyncFile(path)
}

// SyncFile makes a closed file durable.
func SyncFile(path string) error { return sync(path, os.O_RDWR) }

// SyncDir makes a folder's entries durable, where the system has a way.
func SyncDir(path string) error {
	if runtime.GOOS == "windows" {
		return nil
	}
	if err := sync(path, os.O_RDONLY); !errors.Is(err, syscall.EINVAL) && !errors.Is(err, errors.ErrUnsupported) {
		return err
	}
	return nil
}

func sync(path string, flag int) error {
	return Do("sync", path, func() error {
		f, err := os.OpenFile(path, flag, 0)
		if err != nil {
			return err
		}
		return errors.Join(f.Sync(), f.Close())
	})
}

// Rename is os.Rename.
func Rename(from, to string) error {
	return Do("rename", to, func() error { return os.Rename(from, to) })
}

// Exchange swaps two folders atomically. Where the file system cannot, the
// error matches errors.ErrUnsupported.
func Exchange(a, b string) error {
	return Do("exchange", b, func() error {
		err := exchange(a, b)
		if errors.Is(err, syscall.EINVAL) {
			err = errors.ErrUnsupported
		}
		if err != nil {
			return &os.LinkError{Op: "exchange", Old: a, New: b, Err: err}
		}
		return nil
	})
}
