package pipeline

import (
	"math/bits"
	"slices"
	"time"

	"github.com/lyndex/lyndex/formats"
)

// A Status is the outcome of a build.
type Status string

const (
	// Built means that a new index was published.
	Built Status = "built"
	// UpToDate means that there was nothing to do.
	UpToDate Status = "up-to-date"
	// Failed comes with an error.
	Failed Status = "failed"
	// Planned is the outcome of a dry run.
	Planned Status = "planned"
)

// A Report describes a finished build. Its memory figures are the process's.
type Report struct {
	Status    Status          `json:"status"`
	Index     string          `json:"index"`
	N         int64           `json:"n"`
	Sigma     int             `json:"sigma"`
	Width     int             `json:"width"`
	Records   int64           `json:"records"`
	Arrays    []string        `json:"arrays"`
	Algorithm string          `json:"algorithm"`
	Inputs    []formats.Input `json:"inputs"`
	formats.Run
	// Samples trace the resident memory, in at most a thousand steps.
	Samples []Sample `json:"-"`
}

// A Sample is the resident memory at a moment of a build, in bytes.
type Sample struct {
	Seconds       float64
	File, Private int64
}

func (b *build) report(status Status) *Report {
	b.account()
	m := &b.manifest
	var samples []Sample
	for _, s := range b.monitor.Samples() {
		samples = append(samples, Sample(s))
	}
	return &Report{
		Samples: samples,
		Status:  status, Index: b.opts.Output, N: m.N, Sigma: m.Sigma, Width: m.Width, Records: m.Records,
		Arrays: m.Arrays, Algorithm: m.Algorithm, Inputs: m.Inputs, Run: m.Report,
	}
}

// account brings the manifest's report up to this moment.
func (b *build) account() {
	m := &b.manifest
	run := &m.Report
	run.Seconds = time.Since(run.Started).Seconds()
	run.Stages, run.Phases = b.stages.timings(), b.phases.timings()

	memory := &run.Memory
	memory.PeakRSS, memory.PeakFile, memory.PeakPrivate = b.monitor.Peak()
	if m.Sigma == 0 { // the build failed before that was known
		return
	}
	memory.Bound, memory.Layout = paperBound(m.N, m.Sigma, m.Width), m.N+2*m.N*int64(m.Width)
	peak := float64(memory.PeakRSS)
	memory.PeakPerSymbol = peak / float64(m.N)
	memory.PeakToBound, memory.PeakToLayout = peak/float64(memory.Bound), peak/float64(memory.Layout)
}

// paperBound is n⌈log₂σ⌉ bits + 2n + σ words, in bytes.
func paperBound(n int64, sigma, width int) int64 {
	return (n*int64(bits.Len(uint(sigma-1)))+7)/8 + (2*n+int64(sigma))*int64(width)
}

// A stopwatch times parts that follow one another.
type stopwatch struct {
	done    []formats.Timing
	current string
	since   time.Time
}

// start ends the current part, unless it has this name.
func (s *stopwatch) start(name string) {
	if name != s.current {
		s.done, s.current, s.since = s.timings(), name, time.Now()
	}
}

func (s *stopwatch) stop() { s.start("") }

func (s *stopwatch) timings() []formats.Timing {
	if s.current == "" {
		return s.done
	}
	return append(slices.Clip(s.done), formats.Timing{Name: s.current, Seconds: time.Since(s.since).Seconds()})
}
