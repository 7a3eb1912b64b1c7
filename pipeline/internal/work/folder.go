// Package work manages the folder in which an index is built. It lies beside
// the index, so that publishing is a rename:
//
//	.NAME.lyndex-work/
//	    lock, owner   held by the one run that may write NAME
//	    new/          the index being built
//	    old/          the last index, while it is replaced without an exchange
package work

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"

	"github.com/lyndex/lyndex/pipeline/internal/disk"
	"github.com/lyndex/lyndex/pipeline/internal/failure"
)

// Suffix ends the name of every work folder.
const Suffix = ".lyndex-work"

// A Folder is a locked work folder.
type Folder struct {
	index, path string
	lock        *flock.Flock
}

// pathFor returns the work folder of an index.
func pathFor(index string) string {
	dir, name := filepath.Split(index)
	if len(name) > 200 { // keep within the usual limit of 255
		name = fmt.Sprintf("%x", sha256.Sum256([]byte(name)))
	}
	return filepath.Join(dir, "."+name+Suffix)
}

// Acquire locks the work folder of index, waiting at most wait for another run
// to end, and undoes a replacement that was cut off.
func Acquire(ctx context.Context, index string, wait time.Duration) (*Folder, error) {
	f := &Folder{index: index, path: pathFor(index)}
	if err := f.acquire(ctx, wait); err != nil {
		return nil, err
	}
	if err := f.restore(); err != nil {
		f.Release(true)
		return nil, err
	}
	return f, nil
}

// Path returns the path of something in the work folder.
func (f *Folder) Path(name string) string { return filepath.Join(f.path, name) }

// Staged returns the path of a file of the new index, or with "" of its folder.
func (f *Folder) Staged(name string) string { return filepath.Join(f.path, "new", name) }

// Reset removes what earlier runs left, and makes an empty new index.
func (f *Folder) Reset() error {
	if err := f.empty(); err != nil {
		return err
	}
	return failure.Mark(failure.ErrOutput, os.Mkdir(f.Staged(""), 0o777))
}

func (f *Folder) empty() error {
	// Without this, the only copy of the last index could be deleted.
	if err := f.restore(); err != nil {
		return err
	}
	entries, err := os.ReadDir(f.path)
	for _, e := range entries {
		if e.Name() != lockFile && e.Name() != ownerFile {
			err = errors.Join(err, os.RemoveAll(f.Path(e.Name())))
		}
	}
	return err
}

// restore puts back an index that was moved aside and never replaced.
func (f *Folder) restore() error {
	if _, err := os.Lstat(f.Path("old")); err == nil {
		if _, err := os.Lstat(f.index); errors.Is(err, fs.ErrNotExist) {
			return disk.Rename(f.Path("old"), f.index)
		}
	}
	return nil
}

// Release unlocks the folder, and first removes it unless keep is set. What it
// fails to remove, the next run does.
func (f *Folder) Release(keep bool) {
	if !keep {
		_ = f.empty()
	}
	f.unlock()
}
