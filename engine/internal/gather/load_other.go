//go:build !amd64 || purego

package gather

import "github.com/lyndex/lyndex/engine/internal/word"

func load[W word.Word](out []uint64, bytes []byte, at []W, stride, back uint64) int {
	return plainLoad(out, bytes, at, stride, back)
}

func touch[W word.Word](bytes []byte, at []W, stride, first, last int) {
	plainTouch(bytes, at, stride, first, last)
}
