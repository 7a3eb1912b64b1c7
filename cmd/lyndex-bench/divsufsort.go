//go:build divsufsort

package main

// #cgo LDFLAGS: -ldivsufsort
// #include <divsufsort.h>
import "C"

import (
	"errors"
	"math"
	"slices"
	"unsafe"

	"github.com/lyndex/lyndex/mmapio"
)

func init() { sorters = slices.Insert(sorters, 0, sorter{"divsufsort", divsufsort}) }

// divsufsort leaves its array mapped: the process ends, and unmapping is not sorting.
func divsufsort(text []byte) error {
	if len(text) > math.MaxInt32 {
		return errors.New("libdivsufsort sorts at most 2 GiB")
	}
	sa, err := mmapio.Private(4 * int64(len(text)))
	if err != nil {
		return err
	}
	if C.divsufsort((*C.sauchar_t)(&text[0]), (*C.saidx_t)(unsafe.Pointer(&sa.Bytes()[0])), C.saidx_t(len(text))) != 0 {
		return errors.New("libdivsufsort failed")
	}
	return nil
}
