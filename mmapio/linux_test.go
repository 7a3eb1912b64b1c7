//go:build linux

package mmapio

import (
	"errors"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

func TestCutFileIsAnError(t *testing.T) {
	path := filepath.Join(t.TempDir(), "f")
	r, err := Create(path, 1<<20)
	must(t, err)
	must(t, os.Truncate(path, 0))
	if err := Guard(func() error { r.Bytes()[1<<19] = 1; return nil }); !errors.Is(err, ErrFault) {
		t.Errorf("store: %v", err)
	}
	must(t, r.Close())

	// Cut within a window, and just as one is full.
	for _, written := range []int{10, firstWindow} {
		a, err := NewAppender(path)
		must(t, err)
		_, err = a.Write(make([]byte, written))
		must(t, errors.Join(err, os.Truncate(path, 0)))
		if _, err := a.Write([]byte("more")); !errors.Is(err, ErrFault) {
			t.Errorf("append after %d bytes: %v", written, err)
		}
		if err := a.Close(); !errors.Is(err, ErrFault) {
			t.Errorf("close after %d bytes: %v", written, err)
		}
	}
}

func TestCreateReservesBlocks(t *testing.T) {
	path := filepath.Join(t.TempDir(), "f")
	r, err := Create(path, 1<<20)
	must(t, err)
	var st syscall.Stat_t
	must(t, errors.Join(syscall.Stat(path, &st), r.Close()))
	if st.Blocks*512 < 1<<20 {
		t.Errorf("%d blocks", st.Blocks)
	}
}

func TestHeadroom(t *testing.T) {
	const vmstat = "nr_dirty 100\nnr_dirty_threshold 9000\nnr_dirty_background_threshold 1100\n"
	for memory, want := range map[int64]int64{1 << 40: 5000, 50_000: 2000, 5000: 0} {
		if got := headroom(vmstat, 10, memory); got != want {
			t.Errorf("memory %d: got %d, want %d", memory, got, want)
		}
	}
}
