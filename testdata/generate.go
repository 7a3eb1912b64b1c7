//go:build ignore

// This program writes sample.fa.gz, a small made-up genome: go run generate.go
package main

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"slices"
)

func main() {
	rng := rand.New(rand.NewPCG(1, 2))
	bases := func(n int) []byte {
		s := make([]byte, n)
		for i := range s {
			s[i] = "ACGT"[rng.IntN(4)]
		}
		return s
	}
	element := bases(300)
	records := [][]byte{
		slices.Concat(bytes.Repeat([]byte("TTAGGG"), 50), bases(30_000), bytes.ToLower(element), bases(20_000)),
		slices.Concat(bases(15_000), bytes.Repeat([]byte("N"), 2000), element, bytes.Repeat([]byte("CAG"), 40), bases(15_000)),
	}
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	for i, record := range records {
		fmt.Fprintf(w, ">chr%d generated\n", i+1)
		for line := range slices.Chunk(record, 60) {
			fmt.Fprintf(w, "%s\n", line)
		}
	}
	if err := errors.Join(w.Close(), os.WriteFile("sample.fa.gz", out.Bytes(), 0o666)); err != nil {
		log.Fatal(err)
	}
}
