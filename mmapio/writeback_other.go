//go:build !linux

package mmapio

// ScatterLimit returns how many bytes of mapped files in dir can take scattered
// writes at the speed of memory. Only Linux tells, so elsewhere it is 0.
func ScatterLimit(dir string, memory int64) int64 { return 0 }
