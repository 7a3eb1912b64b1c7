package index

import (
	"bytes"
	"iter"

	"github.com/lyndex/lyndex/formats"
)

// A Row holds the entries of the arrays at one position.
type Row struct {
	I int64
	// SA and LA are -1 if the index lacks that array.
	SA, LA int64
	// Word is the longest Lyndon word at I, cut to 64 bytes. Without LA, it is
	// the byte at I.
	Word []byte
}

// Rows yields the rows from position from to the end of the text.
func (x *Index) Rows(from int64) iter.Seq2[Row, error] {
	return results(func(yield func(Row) bool) error {
		for i := max(from, 0); i < x.manifest.N; i++ {
			row := Row{I: i, SA: -1, LA: -1}
			if err := x.fill(&row); err != nil || !yield(row) {
				return err
			}
		}
		return nil
	})
}

func (x *Index) fill(row *Row) (err error) {
	if sa := x.array(formats.SAFile); sa.data != nil {
		if row.SA, err = x.suffix(sa, row.I); err != nil {
			return err
		}
	}
	if la := x.array(formats.LAFile); la.data != nil {
		if row.LA, err = x.lyndon(la, row.I); err != nil {
			return err
		}
	}
	row.Word = bytes.Clone(x.bytes(formats.TextFile)[row.I:][:min(max(row.LA, 1), 64)])
	return nil
}

// suffix returns sa[i], which must be a position of the text.
func (x *Index) suffix(sa array, i int64) (int64, error) {
	if j := sa.at(i); j < uint64(x.manifest.N) {
		return int64(j), nil
	}
	return 0, x.damaged(formats.SAFile, "entry %d is %d, outside the text", i, sa.at(i))
}

// lyndon returns la[i], which must be the length of a word within the text.
func (x *Index) lyndon(la array, i int64) (int64, error) {
	if length := la.at(i); length > 0 && length <= uint64(x.manifest.N-i) {
		return int64(length), nil
	}
	return 0, x.damaged(formats.LAFile, "entry %d is %d, which is no length there", i, la.at(i))
}
