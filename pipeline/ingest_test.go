package pipeline_test

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lyndex/lyndex/formats"
	"github.com/lyndex/lyndex/pipeline"
	"github.com/lyndex/lyndex/pipeline/internal/fixture"
)

func TestFolders(t *testing.T) {
	t.Chdir(t.TempDir())
	fixture.Must(t, os.MkdirAll(filepath.Join("in", "b"), 0o777))
	for name, data := range map[string]string{"a.fa": ">x\nac\n", "b/tab\t.txt": "raw", "c.jsonl": `{"text":"j"}`} {
		fixture.Must(t, os.WriteFile(filepath.Join("in", name), []byte(data), 0o666))
	}
	fixture.Must(t, errors.Join(os.Symlink("..", "in/b/loop"), os.Symlink("a.fa", "in/d.fa")))
	build(t, pipeline.Options{Inputs: []string{"in/a.fa"}})

	// The output lies in the input, and is there the second time.
	for _, status := range []pipeline.Status{pipeline.Built, pipeline.UpToDate} {
		r := build(t, pipeline.Options{Inputs: []string{"in"}, Output: "in/all"})
		const want = formats.RecordsHeader + "x\t0\t2\nin/b/tab\\t.txt\t3\t3\nin/c.jsonl:1\t7\t1\nx\t9\t2\n"
		if got := string(fixture.Read(t, "in/all/records.tsv")); got != want || r.Status != status {
			t.Errorf("%s: %q", r.Status, got)
		}
		for _, warning := range []string{"loop: skipped", `duplicate record names are kept: "x"`, "raw bytes"} {
			if status == pipeline.Built && !strings.Contains(strings.Join(r.Warnings, "\n"), warning) {
				t.Errorf("no %q in %q", warning, r.Warnings)
			}
		}
	}
}

func TestDuplicatesAmongManyNames(t *testing.T) {
	var fasta strings.Builder
	for i := range 5000 {
		fmt.Fprintf(&fasta, ">r%d\nA\n", i)
	}
	for extra, warnings := range map[string]int{">new\n": 0, ">r7\n": 1} {
		if r := build(t, pipeline.Options{Inputs: []string{fixture.Write(t, "x.fa", []byte(fasta.String()+extra))}}); len(r.Warnings) != warnings {
			t.Errorf("%q: %q", extra, r.Warnings)
		}
	}
}

type endless struct{}

func (endless) Read(p []byte) (int, error) { return copy(p, strings.Repeat("\n", 4096)), nil }

func TestMaxSize(t *testing.T) {
	for _, format := range []formats.Format{formats.Raw, formats.Lines} {
		dir := t.TempDir()
		_, err := pipeline.Build(t.Context(), pipeline.Options{Inputs: []string{"-"}, Stdin: endless{}, Output: dir + "/x", Format: format, MaxSize: 1 << 16})
		if !errors.Is(err, pipeline.ErrMalformed) || !strings.Contains(err.Error(), "--max-size") || len(fixture.Names(t, dir)) > 0 {
			t.Errorf("%s: %v, leaving %v", format, err, fixture.Names(t, dir))
		}
	}
	build(t, pipeline.Options{Inputs: []string{"-"}, Stdin: io.LimitReader(endless{}, 100), Output: t.TempDir(), MaxSize: 100})
}

func TestInputThatChangesFailsTheBuild(t *testing.T) {
	input, changed := fixture.Write(t, "in.txt", fixture.Random(1, 1<<20, "ab")), false
	_, err := pipeline.Build(t.Context(), pipeline.Options{Inputs: []string{input}, Progress: func(p pipeline.Progress) {
		if p.Done > 0 && !changed {
			changed = os.Truncate(input, 1<<19) == nil
		}
	}})
	if !errors.Is(err, pipeline.ErrIO) || !strings.Contains(err.Error(), "changed while") {
		t.Errorf("got %v", err)
	}
}

func TestSizes(t *testing.T) {
	for text, want := range map[string]int64{
		"8G": 8 << 30, "8GiB": 8 << 30, "512m": 512 << 20, "1.5k": 1536, "2 MB": 2e6, "010": 10, "": 0, "0": 0, "-1G": 0, "1,5G": 0, "lots": 0, "101%": 0,
	} {
		if got, err := pipeline.ParseMemory(text); got != want || errors.Is(err, pipeline.ErrUsage) != (want == 0) {
			t.Errorf("%q: got %d, %v", text, got, err)
		}
	}
	t.Setenv("SLURM_MEM_PER_NODE", "64")
	if got, err := pipeline.ParseMemory("50%"); got != 30<<20 || err != nil {
		t.Errorf("half of a 64 MiB allocation: got %d, %v", got, err)
	}
}
