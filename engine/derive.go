package engine

import (
	"context"
	"io"

	"github.com/lyndex/lyndex/engine/internal/derive"
	"github.com/lyndex/lyndex/engine/internal/task"
)

// LCP writes to out, for each suffix in the suffix array of text, the length of
// the prefix that it shares with the one before; 0 for the first. Both files
// hold words of type W in the machine's byte order. It allocates a word for
// every 16 bytes of text. Of opts, it uses Threads and Progress.
func LCP[W Word](ctx context.Context, text []byte, sa io.ReaderAt, out io.WriterAt, opts Options) error {
	return task.Run(ctx, opts.config(), func(t *task.Task) { derive.LCP[W](t, text, sa, out) })
}

// BWT is LCP for the Burrows-Wheeler transform: the byte before each suffix,
// cyclically. It needs no space that grows with the text.
func BWT[W Word](ctx context.Context, text []byte, sa io.ReaderAt, out io.WriterAt, opts Options) error {
	return task.Run(ctx, opts.config(), func(t *task.Task) { derive.BWT[W](t, text, sa, out) })
}
