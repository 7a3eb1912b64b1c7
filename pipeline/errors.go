package pipeline

import "github.com/lyndex/lyndex/pipeline/internal/failure"

// The kinds of error, for errors.Is, of this package and those below it. An
// error matches at most one; a cancelled call returns its context's cause.
var (
	// ErrUsage: the options are wrong.
	ErrUsage = failure.ErrUsage
	// ErrMalformed: an input or an index is malformed or damaged.
	ErrMalformed = failure.ErrMalformed
	// ErrNoInput: an input or an index is missing or unreadable.
	ErrNoInput = failure.ErrNoInput
	// ErrMemory: the job cannot fit the memory that it may use.
	ErrMemory = failure.ErrMemory
	// ErrOutput: no space or permission for the index, or something else is in its place.
	ErrOutput = failure.ErrOutput
	// ErrIO: reading or writing failed on the way.
	ErrIO = failure.ErrIO
	// ErrBusy: another run holds the index.
	ErrBusy = failure.ErrBusy
)
