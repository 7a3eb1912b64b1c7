//go:build !purego

package sacak

import "github.com/lyndex/lyndex/engine/internal/word"

func (a unread[W]) strike(suffixes []W) {
	if word.Size[W]() == 4 {
		strike32(word.Cast[uint32](a), word.Cast[uint32](suffixes))
	} else {
		a.plainStrike(suffixes)
	}
}

// strike32 is plainStrike with a prefetch for each suffix, so that the work is
// done in the shadow of the misses. It checks no bounds, and needs a suffix.
//
//go:noescape
func strike32(a, suffixes []uint32)
