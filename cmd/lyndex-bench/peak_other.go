//go:build !unix

package main

import "os"

// peakRSS is 0 where the system keeps no account of it.
func peakRSS(*os.ProcessState) int64 { return 0 }
