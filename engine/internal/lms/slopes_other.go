//go:build !amd64 || purego

package lms

import "github.com/lyndex/lyndex/engine/internal/word"

func slopes[S word.Symbol](window []S) (rises, falls uint64) { return plainSlopes(window) }
