//go:build !amd64 || purego

package fast

import "github.com/lyndex/lyndex/engine/internal/word"

func step[W word.Word](w *worker[W], b *batch[W], items []item[W]) { plainStep(w, b, items, 0) }

func scatter[W word.Word](w *worker[W], from, to int) int { return plainScatter(w, from, to) }
