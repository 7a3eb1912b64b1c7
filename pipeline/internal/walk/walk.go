// Package walk turns the inputs that a user names into a list of files.
package walk

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/lyndex/lyndex/formats"
	"github.com/lyndex/lyndex/pipeline/internal/failure"
	"github.com/lyndex/lyndex/pipeline/internal/work"
)

// Files replaces each folder by the files below it, in sorted order. It follows
// links, and leaves out indexes and what their builds leave beside them.
func Files(inputs []string, warn func(string)) ([]string, error) {
	w := walker{warn: warn}
	for _, path := range inputs {
		if path == "-" {
			w.files = append(w.files, path)
		} else if err := w.visit(path, nil); err != nil {
			return nil, err
		}
	}
	return w.files, nil
}

type walker struct {
	files []string
	warn  func(string)
}

func (w *walker) visit(path string, above []fs.FileInfo) error {
	info, err := os.Stat(path)
	named := len(above) == 0
	switch {
	case err != nil:
		return failure.New(failure.ErrNoInput, "%s: %w", path, errors.Unwrap(err))
	case info.Mode().IsRegular(), named && !info.IsDir():
		w.files = append(w.files, path)
		return nil
	case !info.IsDir():
		w.warn(fmt.Sprintf("%s: skipped, as it is not a regular file", path))
		return nil
	case IsIndex(path):
		if named {
			w.warn(fmt.Sprintf("%s: skipped, as it is an index", path))
		}
		return nil
	case slices.ContainsFunc(above, func(dir fs.FileInfo) bool { return os.SameFile(dir, info) }):
		w.warn(fmt.Sprintf("%s: skipped, as it links to a folder that holds it", path))
		return nil
	}
	entries, err := os.ReadDir(path)
	if err != nil {
		return failure.New(failure.ErrNoInput, "%s: %w", path, errors.Unwrap(err))
	}
	for _, e := range entries {
		if !work.IsWork(e.Name()) {
			child := filepath.Join(path, e.Name())
			if child == "-" { // not standard input
				child = "." + string(filepath.Separator) + child
			}
			if err := w.visit(child, append(above, info)); err != nil {
				return err
			}
		}
	}
	return nil
}

// IsIndex reports whether lyndex wrote the folder's checksums or its manifest.
func IsIndex(dir string) bool {
	if sums, _ := formats.ParseSums(readSmall(dir, formats.SumsFile)); sums[formats.TextFile] != "" && sums[formats.RecordsFile] != "" {
		return true
	}
	var m formats.Manifest
	return json.Unmarshal(readSmall(dir, formats.ManifestFile), &m) == nil && m.FormatVersion > 0 && m.N > 0 && m.Sigma > 0
}

func readSmall(dir, name string) []byte {
	path := filepath.Join(dir, name)
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || info.Size() > 16<<20 {
		return nil
	}
	data, _ := os.ReadFile(path)
	return data
}
