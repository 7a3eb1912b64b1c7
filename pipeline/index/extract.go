package index

import (
	"bytes"
	"io"
	"iter"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/lyndex/lyndex/formats"
	"github.com/lyndex/lyndex/pipeline/internal/failure"
)

// An Excerpt is a span and its bytes.
type Excerpt struct {
	Span
	// Whole says that no range was asked for, and Sequence that the index holds
	// only FASTA and FASTQ records.
	Whole, Sequence bool
	// Text can be read until the index is closed.
	Text *io.SectionReader
}

// Extract yields a region of every record with that name. A region is written
// as for samtools: NAME, NAME:START or NAME:START-END, counted from 1 with END
// included and cut to the record. A whole name wins over a range.
func (x *Index) Extract(region string) iter.Seq2[Excerpt, error] {
	return extract([]*Index{x}, x.path, region)
}

var rangeSuffix = regexp.MustCompile(`(?s)^(.*):([0-9][0-9,]*)(?:-([0-9][0-9,]*)?)?$`)

func extract(parts []*Index, path, region string) iter.Seq2[Excerpt, error] {
	return results(func(yield func(Excerpt) bool) error {
		found, err := excerpts(parts, Span{region, 0, math.MaxInt64}, true, yield)
		if m := rangeSuffix.FindStringSubmatch(region); m != nil && !found && err == nil {
			want := Span{m[1], coordinate(m[2]) - 1, coordinate(m[3])}
			if want.Start < 0 || want.End <= want.Start {
				return failure.New(failure.ErrUsage, "%q is no range: it counts from 1, and cannot end before it starts", region)
			}
			found, err = excerpts(parts, want, false, yield)
		}
		if !found && err == nil {
			return failure.New(failure.ErrUsage, "%s has no record %q; records.tsv lists them", path, region)
		}
		return err
	})
}

func coordinate(digits string) int64 {
	if n, err := strconv.ParseInt(strings.ReplaceAll(digits, ",", ""), 10, 64); err == nil {
		return n
	}
	return math.MaxInt64 // missing, or past any record
}

// excerpts searches the tables' bytes for the name, and parses only its rows.
func excerpts(parts []*Index, want Span, whole bool, yield func(Excerpt) bool) (found bool, err error) {
	key := formats.AppendRecord([]byte{'\n'}, []byte(want.Record), 0, 0)
	key = key[:bytes.IndexByte(key, '\t')+1]
	for _, x := range parts {
		for rows := x.bytes(formats.RecordsFile); ; found = true {
			at := bytes.Index(rows, key)
			if at < 0 {
				break
			}
			rows = rows[at+1:]
			r, _, err := x.parseRow(rows)
			if err != nil {
				return found, err
			} else if !whole && want.Start >= r.Length {
				return true, failure.New(failure.ErrUsage, "record %q ends at %d, before the range starts", r.Name, r.Length)
			}
			span := Span{r.Name, want.Start, min(want.End, r.Length)}
			text := io.NewSectionReader(guarded{bytes.NewReader(x.bytes(formats.TextFile))}, r.Offset+span.Start, span.End-span.Start)
			if !yield(Excerpt{span, whole, x.kind.sequences, text}) {
				return true, nil
			}
		}
	}
	return found, nil
}

type guarded struct{ mapped io.ReaderAt }

func (g guarded) ReadAt(p []byte, offset int64) (n int, err error) {
	err = guard(func() error { n, err = g.mapped.ReadAt(p, offset); return err })
	return n, err
}
