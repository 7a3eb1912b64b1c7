package pipeline

import (
	"bufio"
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"hash"
	"io"
	"os"

	"github.com/lyndex/lyndex/formats"
	"github.com/lyndex/lyndex/mmapio"
	"github.com/lyndex/lyndex/pipeline/internal/disk"
	"github.com/lyndex/lyndex/pipeline/internal/work"
)

// A textWriter is the formats.Sink that writes the text and the record table.
type textWriter struct {
	text, table *stream
	row         []byte
	n, start    int64 // start is the current record's
	records     int64
	seen        [256]bool
	progress    func()
}

// A stream is a buffered file that is hashed as it is written.
type stream struct {
	*bufio.Writer
	file   io.Closer // nil once closed
	digest hash.Hash
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

// newStream shows each block to inspect before it is written.
func newStream(path string, file io.WriteCloser, inspect func([]byte)) *stream {
	s := &stream{file: file, digest: sha256.New()}
	s.Writer = bufio.NewWriterSize(writerFunc(func(p []byte) (n int, err error) {
		inspect(p)
		s.digest.Write(p)
		err = disk.Do("write", path, func() error { n, err = file.Write(p); return err })
		return n, err
	}), 128<<10)
	return s
}

func (s *stream) close() (sum string, err error) {
	err = cmp.Or(s.Flush(), s.file.Close())
	s.file = nil
	return hex.EncodeToString(s.digest.Sum(nil)), err
}

func newTextWriter(folder *work.Folder) (*textWriter, error) {
	textPath, tablePath := folder.Staged(formats.TextFile), folder.Staged(formats.RecordsFile)
	text, err := mmapio.NewAppender(textPath)
	if err != nil {
		return nil, err
	}
	w := new(textWriter)
	w.text = newStream(textPath, text, w.inspect)
	table, err := os.Create(tablePath)
	if err != nil {
		w.abandon()
		return nil, err
	}
	w.table = newStream(tablePath, table, func([]byte) {})
	_, err = w.table.WriteString(formats.RecordsHeader)
	return w, err
}

func (w *textWriter) inspect(block []byte) {
	seen := &w.seen
	for ; len(block) >= 4; block = block[4:] {
		seen[block[0]], seen[block[1]], seen[block[2]], seen[block[3]] = true, true, true, true
	}
	for _, c := range block {
		seen[c] = true
	}
	w.progress()
}

func (w *textWriter) Write(p []byte) (int, error) {
	w.n += int64(len(p))
	return w.text.Write(p)
}

func (w *textWriter) EndRecord(name []byte) error {
	w.row = formats.AppendRecord(w.row[:0], name, w.start, w.n-w.start)
	w.records++
	w.n++
	w.start = w.n
	_, err := w.table.Write(w.row)
	return cmp.Or(err, w.text.WriteByte(0))
}

// finish closes both files, without syncing them, and records what they hold.
func (w *textWriter) finish(m *formats.Manifest, sums formats.Sums) (err error) {
	if w.records == 0 { // the sentinel alone
		if _, err := w.Write([]byte{0}); err != nil {
			return err
		}
	}
	if sums[formats.TextFile], err = w.text.close(); err != nil {
		return err
	}
	if sums[formats.RecordsFile], err = w.table.close(); err != nil {
		return err
	}
	m.N, m.Records, m.Sigma = w.n, w.records, 0
	for _, seen := range w.seen {
		if seen {
			m.Sigma++
		}
	}
	return nil
}

// abandon closes whatever a failure left open.
func (w *textWriter) abandon() {
	for _, s := range []*stream{w.text, w.table} {
		if s != nil && s.file != nil {
			_ = s.file.Close()
		}
	}
}
