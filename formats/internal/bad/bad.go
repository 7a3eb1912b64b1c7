// Package bad marks the errors that are the data's fault, not the system's.
package bad

import (
	"errors"
	"fmt"
)

// Err matches every error made by Errorf.
var Err = errors.New("malformed or damaged data")

type marked struct{ error }

func (marked) Is(target error) bool { return target == Err }

// Errorf is fmt.Errorf, with a result that matches Err.
func Errorf(format string, args ...any) error { return marked{fmt.Errorf(format, args...)} }
