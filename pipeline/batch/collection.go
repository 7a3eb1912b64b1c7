package batch

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/lyndex/lyndex/formats"
	"github.com/lyndex/lyndex/pipeline"
	"github.com/lyndex/lyndex/pipeline/index"
	"github.com/lyndex/lyndex/pipeline/internal/disk"
	"github.com/lyndex/lyndex/pipeline/internal/failure"
	"github.com/lyndex/lyndex/pipeline/internal/work"
)

// collect builds a collection. A shard is named after its content, so the last
// collection stays whole until the new manifest takes the place of its own.
func (b *batch) collect(ctx context.Context, files []string) error {
	o := b.Build
	c := &formats.Collection{FormatVersion: formats.FormatVersion, ShardSize: b.ShardSize, Options: formats.Settings{
		Format: cmp.Or(o.Format, formats.Auto), KeepCase: o.KeepCase, TextField: cmp.Or(o.TextField, "text"), NoDecompress: o.NoDecompress,
	}}
	last, err := b.lastCollection(c)
	if err != nil {
		return err
	}
	if c.Inputs, err = b.split(ctx, files, last); err != nil {
		return err
	}
	var pieces []formats.Piece
	for _, input := range c.Inputs {
		pieces = append(pieces, input.Pieces...)
	}
	for _, group := range pack(pieces, last.Shards, b.ShardSize) {
		c.Shards = append(c.Shards, b.addShard(group, c.Options, len(files) > 1))
	}
	if err := b.execute(ctx); err != nil || b.Build.DryRun {
		return err
	}
	if len(b.report.Results) > 0 || slices.ContainsFunc(b.jobs, func(j *job) bool { return j.result.Status == pipeline.Failed }) {
		b.warn("the collection is not replaced, as some of it failed")
		return b.prune(slices.Concat(last.Shards, c.Shards))
	}
	if err := b.publish(c); err != nil {
		return err
	}
	return b.prune(c.Shards)
}

// lastCollection returns the collection in the folder. Its inputs are left out
// if they were split by other rules.
func (b *batch) lastCollection(next *formats.Collection) (*formats.Collection, error) {
	path := b.path(formats.CollectionFile)
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return new(formats.Collection), nil
	} else if err != nil {
		return nil, failure.Mark(failure.ErrOutput, err)
	}
	last, err := formats.ParseCollection(data)
	if err != nil {
		return nil, failure.New(failure.ErrOutput, "%s: %v; remove it, or choose another -o", path, err)
	}
	if last.ShardSize != next.ShardSize || last.Options != next.Options || b.Build.Force {
		last.Inputs = nil
	}
	return last, nil
}

func (b *batch) addShard(pieces []formats.Piece, settings formats.Settings, qualify bool) formats.Shard {
	var inputs []string
	selection, digest := &pipeline.Selection{Qualify: qualify}, sha256.New()
	for _, p := range (formats.Shard{Pieces: pieces}).Inputs() {
		inputs, selection.Records = append(inputs, p.Path), append(selection.Records, pipeline.Range{First: p.First, End: p.End})
		fmt.Fprintf(digest, "%q %s\n", p.Path, p.SHA256)
	}
	fmt.Fprintf(digest, "%s %t %q %t %s %q %d", settings.Format, settings.KeepCase, settings.TextField, settings.NoDecompress, selection, b.Build.Arrays, b.Build.Width)
	name := fmt.Sprintf("shard-%x.lyndex", digest.Sum(nil)[:10])
	// The same file may be named twice.
	if !slices.ContainsFunc(b.jobs, func(j *job) bool { return j.opts.Output == b.path(name) }) {
		b.add(name, inputs, sizeOf(pieces), selection)
	}
	return formats.Shard{Name: name, Pieces: pieces}
}

// publish replaces the manifest, if every shard was built from what it lists.
func (b *batch) publish(c *formats.Collection) error {
	for _, shard := range c.Shards {
		x, err := index.Open(b.path(shard.Name))
		if err != nil {
			return err
		}
		built := x.Manifest().Inputs
		_ = x.Close() // it was only read
		for i, piece := range shard.Inputs() {
			if i >= len(built) || built[i].SHA256 != piece.SHA256 {
				return failure.New(failure.ErrIO, "%s changed during the batch; run it again", piece.Path)
			}
		}
	}
	data, err := json.MarshalIndent(c, "", "  ")
	if err != nil {
		return err
	}
	path := b.path(formats.CollectionFile)
	next := work.Temporary(path)
	if err := disk.WriteFile(next, append(data, '\n')); err != nil {
		return err
	}
	if err := disk.Rename(next, path); err != nil {
		return err
	}
	return disk.SyncDir(b.folder)
}

// prune removes the shards that are not listed, and their unfinished builds.
func (b *batch) prune(listed []formats.Shard) error {
	keep := map[string]bool{}
	for _, shard := range listed {
		keep[shard.Name] = true
	}
	entries, err := os.ReadDir(b.folder)
	for _, e := range entries {
		name := e.Name()
		if work.IsWork(name) {
			name = strings.TrimPrefix(name[:max(0, strings.LastIndexByte(name, '.'))], ".")
		}
		if formats.IsShardName(name) && !keep[name] {
			err = cmp.Or(err, work.Discard(b.path(name)))
		}
	}
	return err
}
