package main

import (
	"fmt"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/lyndex/lyndex/pipeline"
)

const (
	barSteps     = 1000
	lineInterval = 30 * time.Second
)

// A meter shows progress: a bar on a terminal, and plain lines elsewhere.
type meter struct {
	*console
	out          *os.File
	terminal     bool
	stage        string
	since, shown time.Time
	bar          *progressbar.ProgressBar
}

func newMeter(c *console) *meter {
	out := os.Stderr
	return &meter{console: c, out: out, terminal: c.log == nil && term.IsTerminal(int(out.Fd())) && os.Getenv("TERM") != "dumb"}
}

func (m *meter) update(p pipeline.Progress) {
	if m.quiet {
		return
	}
	now := time.Now()
	if p.Stage != m.stage {
		m.clear()
		m.stage, m.since, m.shown = p.Stage, now, now
		switch {
		case m.log != nil:
			m.log.Info("stage", "stage", p.Stage)
		case m.terminal:
			fmt.Fprintf(m.out, "\r%s", p.Stage)
		default:
			fmt.Fprintln(m.out, p.Stage)
		}
	}
	switch {
	case p.Done <= 0:
	case m.terminal:
		if m.bar == nil {
			m.bar = progressbar.NewOptions(barSteps, progressbar.OptionSetWriter(m.out),
				progressbar.OptionSetDescription(p.Stage), progressbar.OptionThrottle(100*time.Millisecond),
				progressbar.OptionSetWidth(30))
		}
		_ = m.bar.Set(int(p.Done * barSteps)) // a bar that cannot be drawn stops no build
	case now.Sub(m.shown) >= lineInterval:
		m.shown = now
		left := time.Duration(float64(now.Sub(m.since)) * (1 - p.Done) / p.Done)
		if m.log != nil {
			m.log.Info("progress", "stage", p.Stage, "done", p.Done, "seconds_left", left.Seconds())
		} else {
			fmt.Fprintf(m.out, "%s %.0f%%, about %s left\n", p.Stage, 100*p.Done, left.Round(time.Second))
		}
	}
}

// clear wipes the bar off the terminal.
func (m *meter) clear() {
	if m.terminal && m.stage != "" {
		fmt.Fprintf(m.out, "\r%79s\r", "")
	}
	m.bar, m.stage = nil, ""
}
