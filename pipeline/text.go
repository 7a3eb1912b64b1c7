package pipeline

import (
	"bufio"
	"cmp"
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
}

// A stream is a buffered file.
type stream struct {
	*bufio.Writer
	file io.Closer // nil once closed
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

// newStream calls before ahead of each write.
func newStream(path string, file io.WriteCloser, before func()) *stream {
	return &stream{file: file, Writer: bufio.NewWriterSize(writerFunc(func(p []byte) (n int, err error) {
		before()
		err = disk.Do("write", path, func() error { n, err = file.Write(p); return err })
		return n, err
	}), 128<<10)}
}

func (s *stream) close() error {
	err := cmp.Or(s.Flush(), s.file.Close())
	s.file = nil
	return err
}

func newTextWriter(folder *work.Folder, progress func()) (*textWriter, error) {
	textPath, tablePath := folder.Staged(formats.TextFile), folder.Staged(formats.RecordsFile)
	text, err := mmapio.NewAppender(textPath)
	if err != nil {
		return nil, err
	}
	w := new(textWriter)
	w.text = newStream(textPath, text, progress)
	table, err := os.Create(tablePath)
	if err != nil {
		w.abandon()
		return nil, err
	}
	w.table = newStream(tablePath, table, func() {})
	_, err = w.table.WriteString(formats.RecordsHeader)
	return w, err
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
func (w *textWriter) finish(m *formats.Manifest) error {
	if w.records == 0 { // the sentinel alone
		if _, err := w.Write([]byte{0}); err != nil {
			return err
		}
	}
	if err := cmp.Or(w.text.close(), w.table.close()); err != nil {
		return err
	}
	m.N, m.Records = w.n, w.records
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
