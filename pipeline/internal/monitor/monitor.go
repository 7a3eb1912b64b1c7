// Package monitor watches the process's resident memory.
package monitor

import (
	"os"
	"sync"
	"time"

	"github.com/shirou/gopsutil/v3/process"
)

// A Sample is the resident memory at a moment, in bytes.
type Sample struct {
	At            time.Duration
	File, Private int64
}

// A Monitor samples in the background until it is stopped.
type Monitor struct {
	self  *process.Process
	start time.Time
	stop  chan struct{}

	mu    sync.Mutex
	peak  Sample // each field's own
	total int64
}

// Start begins sampling.
func Start() *Monitor {
	m := &Monitor{self: &process.Process{Pid: int32(os.Getpid())}, start: time.Now(), stop: make(chan struct{})}
	go func() {
		for tick := time.Tick(20 * time.Millisecond); ; {
			select {
			case <-tick:
				m.Sample()
			case <-m.stop:
				return
			}
		}
	}()
	return m
}

// Sample takes a sample now, for a peak that may be brief.
func (m *Monitor) Sample() {
	m.mu.Lock()
	defer m.mu.Unlock()
	s := Sample{At: time.Since(m.start)}
	s.File, s.Private = resident(m.self)
	m.peak.File, m.peak.Private = max(m.peak.File, s.File), max(m.peak.Private, s.Private)
	m.total = max(m.total, s.File+s.Private)
}

// Peak returns the high-water mark, which is the kernel's where it keeps one,
// and the highest samples of each kind.
func (m *Monitor) Peak() (total, file, private int64) {
	m.Sample()
	m.mu.Lock()
	defer m.mu.Unlock()
	return max(m.total, highWater()), m.peak.File, m.peak.Private
}

// Stop ends the sampling.
func (m *Monitor) Stop() { close(m.stop) }
