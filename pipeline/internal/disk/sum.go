package disk

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"io"
	"os"
)

// Scan passes the file at path to visit, a block at a time.
func Scan(ctx context.Context, path string, visit func(block []byte)) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }() // it was only read
	return scan(ctx, f, visit)
}

// scan reads f, rather than mapping it, so that nothing stays resident.
func scan(ctx context.Context, f io.ReaderAt, visit func(block []byte)) error {
	buffer := make([]byte, 128<<10)
	for offset := int64(0); ctx.Err() == nil; offset += int64(len(buffer)) {
		n, err := f.ReadAt(buffer, offset)
		if visit(buffer[:n]); err == io.EOF {
			return nil
		} else if err != nil {
			return err
		}
	}
	return context.Cause(ctx)
}

// Sum returns the SHA-256 of the file at path.
func Sum(ctx context.Context, path string) (string, error) {
	digest := sha256.New()
	err := Scan(ctx, path, func(block []byte) { digest.Write(block) })
	return hex.EncodeToString(digest.Sum(nil)), err
}

// SumOf is Sum for an open file.
func SumOf(ctx context.Context, f io.ReaderAt) (string, error) {
	digest := sha256.New()
	err := scan(ctx, f, func(block []byte) { digest.Write(block) })
	return hex.EncodeToString(digest.Sum(nil)), err
}
