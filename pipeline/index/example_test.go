package index_test

import (
	"context"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/lyndex/lyndex/pipeline"
	"github.com/lyndex/lyndex/pipeline/index"
)

var ctx = context.Background()

// openStored opens an index of two records: banaananaanana and GATTACA.
func openStored() (x *index.Index, done func()) {
	x, err := index.Open(stored)
	if err != nil {
		log.Fatal(err)
	}
	return x, func() { _ = x.Close() }
}

func ExampleIndex_Count() {
	x, done := openStored()
	defer done()
	fmt.Println(x.Count(ctx, [][]byte{[]byte("ana"), []byte("TT"), []byte("nab")}, index.SearchOptions{}))
	// Output: [5 1 0] <nil>
}

func ExampleIndex_Locate() {
	x, done := openStored()
	defer done()
	for match, err := range x.Locate(ctx, [][]byte{[]byte("TA")}, index.SearchOptions{BothStrands: true}) {
		fmt.Println(match.Span, match.Reverse, err)
	}
	// Output:
	// {2 3 5} false <nil>
	// {2 3 5} true <nil>
}

func ExampleIndex_Extract() {
	x, done := openStored()
	defer done()
	for excerpt, err := range x.Extract("2:2-5") {
		if err != nil {
			panic(err)
		}
		text, err := io.ReadAll(excerpt.Text)
		fmt.Println(string(text), err)
	}
	// Output: ATTA <nil>
}

func ExampleIndex_Factors() {
	x, done := openStored()
	defer done()
	for factor, err := range x.Factors(ctx) {
		if err != nil {
			panic(err)
		}
		fmt.Print(factor)
	}
	// Output: {1 0 1}{1 1 3}{1 3 8}{1 8 13}{1 13 14}{2 0 1}{2 1 4}{2 4 6}{2 6 7}
}

func ExampleIndex_Tree() {
	x, done := openStored()
	defer done()
	for node, err := range x.Tree(ctx) {
		if err != nil {
			panic(err)
		}
		if node.Start >= 3 && node.End <= 8 { // aanan = (a(an))(an)
			fmt.Print(node)
		}
	}
	// Output: {6 7 8}{4 5 6}{3 4 6}{3 6 8}
}

func ExampleIndex_Stats() {
	x, done := openStored()
	defer done()
	stats, err := x.Stats(ctx)
	fmt.Printf("%.2f %d %d %v\n", stats.Avelyn, stats.Longest, stats.Factors, err)
	// Output: 2.00 8 9 <nil>
}

func ExampleIndex_Runs() {
	x, done := openStored()
	defer done()
	for run, err := range x.Runs(ctx, index.RunOptions{MinLength: 6}) {
		fmt.Println(run.Span, run.Period, err)
	}
	// Output:
	// {1 1 7} 3 <nil>
	// {1 1 14} 5 <nil>
	// {1 6 12} 3 <nil>
}

func ExampleIndex_Repeats() {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		panic(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	report, err := pipeline.Build(ctx, pipeline.Options{
		Inputs: []string{"-"}, Stdin: strings.NewReader("all rights reserved\nMine, all rights kept\n"),
		Output: filepath.Join(dir, "corpus"), Format: "lines", Arrays: []string{"sa", "lcp"},
	})
	if err != nil {
		panic(err)
	}
	x, err := index.Open(report.Index)
	if err != nil {
		panic(err)
	}
	defer func() { _ = x.Close() }()
	for span, err := range x.Repeats(ctx, index.RepeatOptions{MinLength: 8, KeepFirst: true}) {
		fmt.Println(span, err)
	}
	// Output: {2 6 17} <nil>
}
