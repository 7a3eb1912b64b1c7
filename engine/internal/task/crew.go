package task

import (
	"runtime"
	"runtime/debug"
	"sync/atomic"
	"time"
)

// Parallel loops follow one another within microseconds, and waking a sleeping
// thread takes longer than many of them last. So a goroutine with nothing to do
// stays awake for this long, giving way to any other that wants its core.
const patience = 300 * time.Microsecond

// A crew is the goroutines that help with a task's loops.
type crew struct {
	current atomic.Pointer[loop]
	wake    []chan struct{} // one for each helper started
}

type loop struct {
	items             int64
	body              func(worker, item int)
	claimed, finished atomic.Int64
	done              chan struct{}
	panicked          atomic.Pointer[func()]
}

// run returns when every item is done, and raises the first panic of any.
func (c *crew) run(workers, items int, body func(worker, item int)) {
	l := &loop{items: int64(items), body: body, done: make(chan struct{})}
	c.current.Store(l)
	for len(c.wake) < workers-1 {
		wake := make(chan struct{}, 1)
		c.wake = append(c.wake, wake)
		go c.help(len(c.wake), wake)
	}
	for _, wake := range c.wake[:workers-1] {
		select {
		case wake <- struct{}{}:
		default:
		}
	}
	l.work(0)
	await(l.done)
	if raise := l.panicked.Load(); raise != nil {
		(*raise)()
	}
}

func (c *crew) help(worker int, wake chan struct{}) {
	debug.SetPanicOnFault(true)
	for await(wake) {
		c.current.Load().work(worker)
	}
}

func (c *crew) dismiss() {
	for _, wake := range c.wake {
		close(wake)
	}
}

// await receives from signal, and reports whether that is still open.
func await(signal chan struct{}) bool {
	for start := time.Now(); time.Since(start) < patience; runtime.Gosched() {
		for range 200 {
			select {
			case _, open := <-signal:
				return open
			default:
			}
		}
	}
	_, open := <-signal
	return open
}

func (l *loop) work(worker int) {
	for item := l.claimed.Add(1) - 1; item < l.items; item = l.claimed.Add(1) - 1 {
		l.do(worker, int(item))
	}
}

func (l *loop) do(worker, item int) {
	defer func() {
		if p := recover(); p != nil {
			raise := func() { panic(p) }
			l.panicked.CompareAndSwap(nil, &raise)
		}
		if l.finished.Add(1) == l.items {
			close(l.done)
		}
	}()
	if l.panicked.Load() == nil {
		l.body(worker, item)
	}
}
