package mmapio

import (
	"errors"
	"runtime"
	"runtime/debug"
)

// ErrFault is the error for an access to a mapping that the system refused.
var ErrFault = errors.New("fault on a mapped file: it was cut short, or its disk is full or failing")

// Guard calls fn and returns ErrFault if that faults on a mapping. Other panics
// pass through. Each goroutine that touches a mapping needs its own Guard.
func Guard(fn func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		switch p := recover().(type) {
		case nil:
		case interface {
			runtime.Error
			Addr() uintptr
		}:
			err = ErrFault
		default:
			panic(p)
		}
	}()
	return fn()
}
