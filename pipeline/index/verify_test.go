package index_test

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lyndex/lyndex/pipeline"
	"github.com/lyndex/lyndex/pipeline/index"
	"github.com/lyndex/lyndex/pipeline/internal/fixture"
)

func sample(t *testing.T) string {
	t.Helper()
	r, err := pipeline.Build(t.Context(), pipeline.Options{Inputs: []string{fixture.Write(t, "in.fa", []byte(">a\nGATTACA\n>b\nTAG\n"))}})
	fixture.Must(t, err)
	return r.Index
}

func check(t *testing.T, path string, deep bool) error {
	t.Helper()
	x, err := index.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(x.Verify(t.Context(), index.VerifyOptions{Deep: deep}), x.Close())
}

func wantBlamed(t *testing.T, err error, file, damage string) {
	t.Helper()
	if !errors.Is(err, pipeline.ErrMalformed) || !strings.Contains(err.Error(), file) {
		t.Errorf("%s %s: got %v", file, damage, err)
	}
}

func TestDeepCatchesForgedFiles(t *testing.T) {
	for name, forge := range map[string]func([]byte) []byte{
		"sa":            func(b []byte) []byte { b[16], b[20] = b[20], b[16]; return b },
		"la":            func(b []byte) []byte { b[4]--; return b },
		"records.tsv":   func(b []byte) []byte { return bytes.Replace(b, []byte("0\t7"), []byte("0\t6"), 1) },
		"manifest.json": func(b []byte) []byte { return bytes.Replace(b, []byte(`"sigma": 5`), []byte(`"sigma": 6`), 1) },
	} {
		path := sample(t)
		fixture.Forge(t, path, name, forge(fixture.Read(t, path, name)))
		fixture.Must(t, check(t, path, false))
		wantBlamed(t, check(t, path, true), string(filepath.Separator)+name, "forged")
	}
}

func TestDamageNamesTheFile(t *testing.T) {
	path := sample(t)
	for _, name := range fixture.Names(t, path) {
		file, right := filepath.Join(path, name), fixture.Read(t, path, name)
		for at := 0; at < len(right); at += 1 + len(right)/100 {
			flipped := bytes.Clone(right)
			flipped[at] ^= 1 << (at % 8)
			fixture.Must(t, os.WriteFile(file, flipped, 0o666))
			wantBlamed(t, check(t, path, false), name, "with a flipped bit")
			fixture.Must(t, os.WriteFile(file, right[:at], 0o666))
			wantBlamed(t, check(t, path, false), name, "cut short")
		}
		fixture.Must(t, os.Remove(file))
		wantBlamed(t, check(t, path, false), name, "missing")
		if os.Symlink(fixture.Write(t, name, right), file) == nil {
			wantBlamed(t, check(t, path, false), name, "linked from outside")
			fixture.Must(t, os.Remove(file))
		}
		fixture.Must(t, os.WriteFile(file, right, 0o666))
	}
	fixture.Must(t, check(t, path, true))
}

func TestEditedManifest(t *testing.T) {
	for old, edited := range map[string]string{
		`"format_version": 1`: `"format_version": 2`,
		`"n": 12`:             `"n": -12`,
		`"width": 4`:          `"width": 3`,
		`"sa",`:               `"../in.fa",`,
	} {
		path := sample(t)
		fixture.Forge(t, path, "manifest.json", bytes.Replace(fixture.Read(t, path, "manifest.json"), []byte(old), []byte(edited), 1))
		wantBlamed(t, check(t, path, true), "manifest.json", edited)
	}
}
