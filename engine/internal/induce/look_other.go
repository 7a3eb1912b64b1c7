//go:build !amd64 || purego

package induce

import (
	"github.com/lyndex/lyndex/engine/internal/relay"
	"github.com/lyndex/lyndex/engine/internal/word"
)

func lookAtBytes[W word.Word](text []byte, slots []W, first int, down bool, out *relay.Moves[W]) int {
	return plainBytes(text, slots, first, down, out)
}

func lookAtNames[W word.Word](text, slots []W, first int, down bool, out *relay.Moves[W]) int {
	return plainNames(text, slots, first, down, out)
}
