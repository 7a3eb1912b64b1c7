package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/lyndex/lyndex/cmd/internal/svg"
)

// paperBuilds are the columns of the paper's tables, then the default engine.
// SACA-K comes first, to be the unit of the ratios. The paper's programs have
// one thread.
var paperBuilds = []string{
	"SACA-K=--threads 1 --algorithm sacak",
	"NSV=--threads 1 --algorithm nsv",
	"Baier-LA=--threads 1 --algorithm baier --arrays la",
	"BWT=--threads 1 --algorithm bwt",
	"Baier-LA+SA=--threads 1 --algorithm baier",
	"17n=--threads 1 --algorithm sacak-la-17n",
	"13n=--threads 1 --algorithm sacak-la-13n",
	"9n=--threads 1 --algorithm sacak-la",
	"default=",
}

// plot sets each contender's time against its memory, as geometric means over the files.
func (r *results) plot() []byte {
	type point struct {
		name string
		figure
	}
	var points []point
	var most figure
	for i, name := range r.contenders {
		mean := figure{1, 1}
		for _, row := range r.medians {
			mean.nanoseconds *= math.Pow(row[i].nanoseconds, 1/float64(len(r.medians)))
			mean.peak *= math.Pow(row[i].peak, 1/float64(len(r.medians)))
		}
		points, most = append(points, point{name, mean}), figure{max(most.nanoseconds, mean.nanoseconds), max(most.peak, mean.peak)}
	}
	slices.SortFunc(points, func(a, b point) int { return cmp.Compare(b.nanoseconds, a.nanoseconds) })

	title := "Time against memory"
	if len(r.files) > 1 {
		title += fmt.Sprintf(": geometric means over %d texts", len(r.files))
	}
	c := svg.New(title, 1.1*most.peak, 1.1*most.nanoseconds)
	labels := make([]float64, len(points))
	for i, p := range points {
		labels[i] = c.Y(p.nanoseconds)
	}
	svg.Apart(labels)
	for i, p := range points {
		x, y := c.X(p.peak), c.Y(p.nanoseconds)
		c.Line(x, y, svg.Right, labels[i], "#bbb", 2)
		c.Box(x-4, y-4, x+4, y+4, "#2b6ca3")
		c.Text(svg.Right+6, labels[i]+4, "start", "black", p.name)
	}
	return c.Finish("peak RSS, in bytes per byte", "ns per byte")
}
