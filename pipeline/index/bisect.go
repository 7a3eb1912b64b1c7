package index

import (
	"bytes"
	"runtime"
	"slices"

	"github.com/lyndex/lyndex/formats"
)

// lanes is how many binary searches run in step, so that their cache misses overlap.
const lanes = 64

// bisect finds each probe's ranks.
func (x *Index) bisect(sa array, probes []probe) error {
	for group := range slices.Chunk(probes, lanes) {
		// Each search narrows [lo, hi). The first, for the first match, also
		// learns that matches reach to matched and end by beyond.
		var lo, hi, matched, beyond [lanes]int64
		for i := range group {
			hi[i], beyond[i] = x.manifest.N, x.manifest.N
		}
		err := x.narrow(sa, group, &lo, &hi, func(i int, rank int64, order int) bool {
			if order > 0 {
				beyond[i] = rank
			} else if order == 0 {
				matched[i] = max(matched[i], rank+1)
			}
			return order < 0
		})
		for i := range group {
			group[i].lo, matched[i] = lo[i], max(matched[i], lo[i])
		}
		if err == nil {
			err = x.narrow(sa, group, &matched, &beyond, func(_ int, _ int64, order int) bool { return order <= 0 })
		}
		if err != nil {
			return err
		}
		for i := range group {
			group[i].hi = matched[i]
		}
	}
	return nil
}

// narrow moves each lo up to the first rank that is not before. order compares
// the start of that rank's suffix with the probe.
func (x *Index) narrow(sa array, group []probe, lo, hi *[lanes]int64, before func(lane int, rank int64, order int) bool) error {
	text := x.bytes(formats.TextFile)
	var active [lanes]int
	var ranks, positions [lanes]int64
	for {
		count := 0
		for i := range group {
			if lo[i] < hi[i] {
				active[count], ranks[count] = i, (lo[i]+hi[i])/2
				count++
			}
		}
		if count == 0 {
			return nil
		}
		for k, rank := range ranks[:count] {
			positions[k] = int64(sa.at(rank))
		}
		var touched byte
		for _, position := range positions[:count] {
			if uint64(position) >= uint64(len(text)) {
				return x.damaged(formats.SAFile, "holds %d, which is outside the text", uint64(position))
			}
			touched += text[position]
		}
		runtime.KeepAlive(touched)
		for k, i := range active[:count] {
			suffix := text[positions[k]:]
			if before(i, ranks[k], bytes.Compare(suffix[:min(len(suffix), len(group[i].text))], group[i].text)) {
				lo[i] = ranks[k] + 1
			} else {
				hi[i] = ranks[k]
			}
		}
	}
}
