//go:build !amd64 || purego

package bitset

import "github.com/lyndex/lyndex/engine/internal/word"

func expandAll[W word.Word](out []W, lo int, words []uint64) int {
	return plainExpandAll(out, lo, words)
}
