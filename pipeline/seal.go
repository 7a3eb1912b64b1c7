package pipeline

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"

	"github.com/lyndex/lyndex/formats"
	"github.com/lyndex/lyndex/mmapio"
	"github.com/lyndex/lyndex/pipeline/internal/disk"
)

// seal waits until the data is durable, then writes the files that vouch for it.
func (b *build) seal(ctx context.Context) error {
	// Left until now, when the last hash leaves other cores idle.
	b.meanwhile(func() (err error) {
		b.manifest.Sigma, err = countSymbols(ctx, b.folder.Staged(formats.TextFile))
		return err
	})
	b.background.Wait()
	if err := context.Cause(ctx); err != nil {
		return err
	}
	b.account()
	if err := b.unmap(); err != nil {
		return err
	}
	if err := b.checkSizes(); err != nil {
		return err
	}
	manifest, err := json.MarshalIndent(b.manifest, "", "  ")
	if err != nil {
		return err
	}
	manifest = append(manifest, '\n')
	b.setSum(formats.ManifestFile, fmt.Sprintf("%x", sha256.Sum256(manifest)))
	if err := disk.WriteFile(b.folder.Staged(formats.ManifestFile), manifest); err != nil {
		return err
	}
	return disk.WriteFile(b.folder.Staged(formats.SumsFile), b.sums.Bytes())
}

func countSymbols(ctx context.Context, path string) (int, error) {
	var seen [256]byte
	err := disk.Scan(ctx, path, func(block []byte) {
		for ; len(block) >= 4; block = block[4:] {
			a, b, c, d := block[0], block[1], block[2], block[3]
			seen[a], seen[b], seen[c], seen[d] = 1, 1, 1, 1
		}
		for _, c := range block {
			seen[c] = 1
		}
	})
	return bytes.Count(seen[:], []byte{1}), err
}

// checkSizes catches a file that was cut after its last use, which raises no fault.
func (b *build) checkSizes() error {
	for _, name := range b.manifest.Files() {
		if want, fixed := b.manifest.Size(name); fixed {
			if info, err := os.Stat(b.folder.Staged(name)); err != nil {
				return err
			} else if info.Size() != want {
				return fmt.Errorf("%s: %w", b.folder.Staged(name), mmapio.ErrFault)
			}
		}
	}
	return nil
}

func (b *build) setSum(name, sum string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.sums[name] = sum
}

func (b *build) sum(name string) string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.sums[name]
}

// sealFile syncs a closed file of the index, and hashes it if that is still to do.
func (b *build) sealFile(ctx context.Context, name string) error {
	if b.sum(name) == "" {
		sum, err := disk.Sum(ctx, b.folder.Staged(name))
		if err != nil {
			return err
		}
		b.setSum(name, sum)
	}
	return disk.SyncFile(b.folder.Staged(name))
}
