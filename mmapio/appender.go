package mmapio

import (
	"errors"
	"os"

	"github.com/edsrzf/mmap-go"
)

// Windows double, so that a small file reserves little and every window starts
// at a multiple of its size, as mappings and huge pages require.
const (
	firstWindow = 64 << 10
	lastWindow  = 4 << 20
)

// An Appender writes a file of unknown size through a sliding mapped window,
// reserving disk space as it goes. Only the window is resident.
type Appender struct {
	file   *os.File
	window mmap.MMap
	free   []byte // the unwritten end of window
	size   int64
}

// NewAppender makes or replaces the file at path.
func NewAppender(path string) (*Appender, error) {
	f, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_TRUNC, 0o666)
	if err != nil {
		return nil, err
	}
	return &Appender{file: f}, nil
}

// Write appends p. It guards itself against faults.
func (a *Appender) Write(p []byte) (int, error) {
	before := a.size
	err := Guard(func() error {
		for len(p) > 0 {
			if len(a.free) == 0 {
				if err := a.slide(); err != nil {
					return err
				}
			}
			n := copy(a.free, p)
			a.free, p, a.size = a.free[n:], p[n:], a.size+int64(n)
		}
		return nil
	})
	return int(a.size - before), err
}

func (a *Appender) slide() (err error) {
	if err := errors.Join(a.unmap(), a.intact()); err != nil {
		return err
	}
	size := min(max(a.size, firstWindow), lastWindow)
	if err := reserve(a.file, a.size, size); err != nil {
		return err
	}
	a.window, err = mapRange(a.file, a.size, size, mmap.RDWR)
	adviseHuge(a.window)
	a.free = a.window
	return err
}

// intact fails if the file was cut short: growing it again would hide the loss.
func (a *Appender) intact() error {
	info, err := a.file.Stat()
	if err == nil && info.Size() < a.size {
		return &os.PathError{Op: "write", Path: a.file.Name(), Err: ErrFault}
	}
	return err
}

func (a *Appender) unmap() error {
	a.free = nil
	if a.window == nil {
		return nil
	}
	return a.window.Unmap()
}

// Close cuts the file to what was written and closes it, without syncing.
func (a *Appender) Close() error {
	return errors.Join(a.unmap(), a.intact(), a.file.Truncate(a.size), a.file.Close())
}
