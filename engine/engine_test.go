package engine_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"runtime"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/lyndex/lyndex/engine"
	"github.com/lyndex/lyndex/engine/internal/texts"
)

var algorithms = []engine.Algorithm{engine.SACAKLA}

func TestMain(m *testing.M) {
	// A seed on the command line, parsed later, still wins.
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

// build starts from dirty arrays, and takes each entry away as soon as it is
// reported finished, leaving rubbish. The contract allows both.
func build[W engine.Word](t rapid.TB, text []byte, opts engine.Options) (sa, la []W) {
	t.Helper()
	rubbish := slices.Repeat([]W{^W(0)}, len(text))
	lent := map[string][]W{"sa": slices.Clone(rubbish), "la": slices.Clone(rubbish)}
	taken := map[string][]W{"sa": slices.Clone(rubbish), "la": slices.Clone(rubbish)}
	opts.Finished = func(array string, lo, hi int) {
		copy(taken[array][lo:hi], lent[array][lo:hi])
		copy(lent[array][lo:hi], rubbish)
	}
	if err := engine.Build(context.Background(), text, lent["sa"], lent["la"], opts); err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(lent["sa"], rubbish) || !slices.Equal(lent["la"], rubbish) {
		t.Fatalf("%s left entries unreported, or wrote to finished ones", opts.Algorithm)
	}
	return taken["sa"], taken["la"]
}

func check[W engine.Word](t rapid.TB, text []byte) {
	t.Helper()
	wantSA := texts.SA[W](text)
	wantLA := texts.LA(wantSA)
	for _, algorithm := range algorithms {
		sa, la := build[W](t, text, engine.Options{Algorithm: algorithm})
		if !slices.Equal(sa, wantSA) || !slices.Equal(la, wantLA) {
			t.Fatalf("%s on %q:\nsa %v\nwant %v\nla %v\nwant %v", algorithm, text, sa, wantSA, la, wantLA)
		}
	}
}

func ExampleBuild() {
	text := []byte("banaananaanana\x00")
	sa, la := make([]uint32, len(text)), make([]uint32, len(text))
	if err := engine.Build(context.Background(), text, sa, la, engine.Options{}); err != nil {
		panic(err)
	}
	fmt.Println(sa)
	fmt.Println(la)
	// Output:
	// [14 13 8 3 11 6 1 9 4 0 12 7 2 10 5]
	// [1 2 1 5 2 1 2 1 5 2 1 2 1 1 1]
}

func TestEveryShortString(t *testing.T) {
	for alphabet, longest := range map[string]int{"ab": 13, "\x00a\xff": 8} {
		for text := range texts.All(alphabet, longest) {
			check[uint32](t, text)
			check[uint64](t, text)
		}
	}
}

func TestHardTexts(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := texts.Hard(3000).Draw(t, "text")
		check[uint32](t, text)
		check[uint64](t, text)
	})
}

// Long enough for several strides, and for more names than stay in cache.
func TestLongRandomText(t *testing.T) {
	text := texts.Random(1, 700_000, 200)
	check[uint32](t, append(text, text[:1000]...))
}

func TestWorkingSpaceDoesNotGrow(t *testing.T) {
	for _, n := range []int{1 << 12, 1 << 21} {
		for name, text := range map[string][]byte{
			"random": texts.Random(1, n, 256), "dna": texts.Random(1, n, 4), "ruler": texts.Ruler(1, n, 3),
			"bbba": append(slices.Repeat([]byte{'b'}, n-1), 'a'),
		} {
			sa, la := make([]uint32, n), make([]uint32, n)
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			err := engine.Build(t.Context(), text, sa, la, engine.Options{Algorithm: engine.SACAKLA})
			runtime.ReadMemStats(&after)
			// All that was ever allocated, freed or not. One bit a symbol would exceed it.
			if used := after.TotalAlloc - before.TotalAlloc; err != nil || used > 200<<10 {
				t.Errorf("%s, n = %d: allocated %d bytes, error %v", name, n, used, err)
			}
		}
	}
}

func TestProgressRisesToOne(t *testing.T) {
	for _, algorithm := range algorithms {
		var seen []float64
		build[uint32](t, texts.Random(1, 1<<20, 4), engine.Options{
			Algorithm: algorithm,
			Progress:  func(_ string, done float64) { seen = append(seen, done) },
		})
		if len(seen) < 20 || !slices.IsSorted(seen) || seen[len(seen)-1] != 1 {
			t.Errorf("%s reported %v", algorithm, seen)
		}
	}
}

func TestCancel(t *testing.T) {
	text, stop := texts.Random(1, 1<<20, 4), errors.New("stop")
	sa, la := make([]uint32, len(text)), make([]uint32, len(text))
	for _, algorithm := range algorithms {
		for _, at := range []float64{0, 0.2, 0.5, 0.8} {
			ctx, cancel := context.WithCancelCause(t.Context())
			var last float64
			err := engine.Build(ctx, text, sa, la, engine.Options{Algorithm: algorithm, Progress: func(_ string, done float64) {
				if last = done; done >= at {
					cancel(stop)
				}
			}})
			cancel(nil)
			if !errors.Is(err, stop) || last == 1 {
				t.Errorf("%s cancelled at %v: reached %v with error %v", algorithm, at, last, err)
			}
		}
	}
}

func TestBadArguments(t *testing.T) {
	text, two := []byte("ab"), make([]uint32, 2)
	if engine.Build(t.Context(), text, two, make([]uint32, 1), engine.Options{}) == nil {
		t.Error("a short array was accepted")
	}
	if engine.Build(t.Context(), text, two, make([]uint32, 2), engine.Options{Algorithm: "bogo"}) == nil {
		t.Error("an unknown algorithm was accepted")
	}
}
