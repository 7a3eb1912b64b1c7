package main

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestTables(t *testing.T) {
	dir := t.TempDir()
	files := []string{filepath.Join(dir, "a|$(b).txt"), filepath.Join(dir, "c")}
	for i, file := range files {
		if err := os.WriteFile(file, make([]byte, 1000+3000*i), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	var out strings.Builder
	app := newApp()
	app.Writer, app.ErrWriter = &out, io.Discard
	err := app.Run(append([]string{
		"lyndex-bench", "--dir", dir, "--skip", "suffixarray", "--skip", "divsufsort", "--lyndex", "echo",
		"--build", "one=sort-seconds 0.004", "--peer", "two=test -s {} && mkdir {out} && echo sort-seconds 0.001",
	}, files...))
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{`| a\|$(b) | 4000.0 | 1000.0 |`, "| geometric mean | 2000.0 | 500.0 |", "| c | 1.00 | 0.25 |"} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("no %q in:\n%s", want, &out)
		}
	}
}

func TestFailedPeerFailsTheRun(t *testing.T) {
	if _, _, err := measure(t.Context(), []string{"sh", "-c", "echo broken; exit 3"}); err == nil || !strings.Contains(err.Error(), "broken") {
		t.Errorf("got %v", err)
	}
}

func TestMedian(t *testing.T) {
	if odd, even := median([]float64{9, 1, 2}), median([]float64{9, 1, 2, 4}); odd != 2 || even != 3 {
		t.Errorf("got %v and %v", odd, even)
	}
}
