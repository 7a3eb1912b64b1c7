package pipeline

import (
	"cmp"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"time"

	"github.com/lyndex/lyndex/engine"
	"github.com/lyndex/lyndex/formats"
	"github.com/lyndex/lyndex/pipeline/internal/budget"
	"github.com/lyndex/lyndex/pipeline/internal/failure"
)

// Options describe a build. Only Inputs is required.
type Options struct {
	// Inputs are the files and folders to index, in order. "-" reads Stdin.
	Inputs []string
	// Stdin defaults to os.Stdin.
	Stdin io.Reader
	// Output is the index folder. It defaults to a single input's path + ".lyndex".
	Output string

	// Format is how inputs split into records. It defaults to formats.Auto.
	Format formats.Format
	// KeepCase leaves residues as they are instead of upper-casing them.
	KeepCase bool
	// TextField is the field of JSON lines to index. It defaults to "text".
	TextField string
	// NoDecompress indexes compressed files and archives as they are.
	NoDecompress bool
	// Select, if set, indexes only some records, as a shard does.
	Select *Selection
	// MaxSize refuses a longer text. Whatever it is, so is one that the disk could not index.
	MaxSize int64

	// Arrays are those to build, of formats.Arrays. The default is "sa" and
	// "la", or the one that the algorithm can build. "lcp" and "bwt" bring "sa" with them.
	Arrays []string
	// Algorithm defaults to engine.Auto.
	Algorithm engine.Algorithm
	// Placement defaults to PlaceAuto.
	Placement Placement
	// Threads defaults to GOMAXPROCS.
	Threads int
	// Width is the bytes in a word, 4 or 8. It defaults to the least that holds n.
	Width int

	// Memory bounds the peak resident memory, in bytes. It defaults to what the
	// machine, the process's cgroups and its Slurm allocation leave.
	Memory int64
	// TmpDir takes the external engine's scratch files. By default they lie beside Output.
	TmpDir string
	// Force builds even if the index is up to date.
	Force bool
	// Wait is how long to wait for another run that holds the index.
	Wait time.Duration
	// DryRun reads the inputs and plans, but writes nothing.
	DryRun bool

	// Progress, if set, is called often, and never twice at once.
	Progress func(Progress)
}

// A Placement is where an algorithm makes its scattered writes.
type Placement string

const (
	// PlaceAuto takes PlaceShared where that is safe, and PlacePrivate elsewhere.
	PlaceAuto Placement = "auto"
	// PlaceShared computes in the mapped files. It stalls once the kernel
	// starts writing them back.
	PlaceShared Placement = "shared"
	// PlacePrivate computes in private memory, and streams results to the files.
	PlacePrivate Placement = "private"
)

// Progress is the state of a running build.
type Progress struct {
	// Stage is ingest, plan, compute, seal or publish.
	Stage string
	// Done is the finished share of the stage, or negative if that is unknown.
	Done float64
}

// maxThreads is far more than pays, and keeps a slip from filling memory with buffers.
const maxThreads = 1024

// Validate reports the options that Build would refuse, whatever the inputs hold.
func (o Options) Validate() error {
	_, err := o.resolve()
	return err
}

// resolve checks the options and fills in their defaults.
func (o Options) resolve() (Options, error) {
	o.Format = cmp.Or(o.Format, formats.Auto)
	o.TextField = cmp.Or(o.TextField, "text")
	o.Algorithm = cmp.Or(o.Algorithm, engine.Auto)
	o.Placement = cmp.Or(o.Placement, PlaceAuto)
	o.Threads = cmp.Or(o.Threads, runtime.GOMAXPROCS(0))
	if o.Stdin == nil {
		o.Stdin = os.Stdin
	}
	if o.Progress == nil {
		o.Progress = func(Progress) {}
	}
	if err := o.validate(); err != nil {
		return o, err
	}
	asked, algorithm := o.Arrays, describe(o.Algorithm)
	if len(asked) == 0 {
		asked = algorithm.Arrays
	} else if slices.ContainsFunc(asked, isDerived) {
		asked = append([]string{formats.SAFile}, asked...)
	}
	if slices.ContainsFunc(asked, func(name string) bool { return !isDerived(name) && !slices.Contains(algorithm.Arrays, name) }) {
		return o, failure.New(ErrUsage, "--algorithm %s builds only %s", o.Algorithm, algorithm.Arrays[0])
	}
	o.Arrays = slices.DeleteFunc(formats.Arrays(), func(name string) bool { return !slices.Contains(asked, name) })
	if o.Output == "" {
		input := filepath.Clean(o.Inputs[0])
		if base := filepath.Base(input); base == "." || base == ".." {
			input, _ = filepath.Abs(input)
		}
		o.Output = input + ".lyndex"
	}
	if o.TmpDir != "" {
		dir, err := filepath.Abs(o.TmpDir)
		if info, _ := os.Stat(dir); err != nil || info == nil || !info.IsDir() {
			return o, failure.New(ErrOutput, "--tmp-dir %s is not a folder", o.TmpDir)
		}
		o.TmpDir = dir
	}
	return o, nil
}

func describe(algorithm engine.Algorithm) engine.Description {
	d, _ := engine.Describe(algorithm)
	return d
}

func (o Options) validate() error {
	stdin := slices.Index(o.Inputs, "-")
	switch {
	case len(o.Inputs) == 0:
		return failure.New(ErrUsage, "no input: name a file, or - for standard input")
	case o.Output == "" && (len(o.Inputs) > 1 || stdin >= 0):
		return failure.New(ErrUsage, "name the index with -o: only a single named input has a default")
	case stdin >= 0 && slices.Contains(o.Inputs[stdin+1:], "-"):
		return failure.New(ErrUsage, "standard input can be read only once")
	case describe(o.Algorithm).Name == "":
		return failure.New(ErrUsage, "unknown algorithm %q: lyndex algorithms lists them", o.Algorithm)
	case !slices.Contains([]Placement{PlaceAuto, PlaceShared, PlacePrivate}, o.Placement):
		return failure.New(ErrUsage, "unknown placement %q: choose auto, shared or private", o.Placement)
	case o.Width != 0 && o.Width != 4 && o.Width != 8:
		return failure.New(ErrUsage, "the width is 4 or 8, not %d", o.Width)
	case o.Memory < 0 || o.MaxSize < 0:
		return failure.New(ErrUsage, "a size is negative")
	case o.Threads < 1 || o.Threads > maxThreads:
		return failure.New(ErrUsage, "threads must be from 1 to %d, not %d", maxThreads, o.Threads)
	}
	for _, name := range o.Arrays {
		if !slices.Contains(formats.Arrays(), name) {
			return failure.New(ErrUsage, "unknown array %q: choose from sa, la, lcp and bwt", name)
		}
	}
	return failure.Mark(ErrUsage, o.reading().Validate())
}

func (o Options) reading() formats.ReadOptions {
	return formats.ReadOptions{
		Format: o.Format, KeepCase: o.KeepCase, TextField: o.TextField, NoDecompress: o.NoDecompress,
		Memory: o.spare(), Threads: o.Threads,
	}
}

// spare is the budget less what every build needs.
func (o Options) spare() int64 { return max(1, o.Memory-budget.Overhead(o.Threads)) }

func (o Options) settings() formats.Settings {
	return formats.Settings{Format: o.Format, KeepCase: o.KeepCase, TextField: o.TextField, NoDecompress: o.NoDecompress, Selection: o.Select.String()}
}
