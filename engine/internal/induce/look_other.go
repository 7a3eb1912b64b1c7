//go:build !amd64 || purego

package induce

import (
	"github.com/lyndex/lyndex/engine/internal/relay"
	"github.com/lyndex/lyndex/engine/internal/word"
)

func look[S word.Symbol, W word.Word](text []S, slots []W, first int, flip S, out *relay.Moves[W]) int {
	return plainLook(text, slots, first, flip, out)
}
