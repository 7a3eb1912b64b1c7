package formats

import (
	"bytes"
	"strconv"
	"strings"

	"github.com/lyndex/lyndex/formats/internal/bad"
)

// RecordsHeader is the first line of records.tsv.
const RecordsHeader = "name\toffset\tlength\n"

// A Record is a named stretch of the text. A zero byte follows it.
type Record struct {
	Name           string
	Offset, Length int64
}

// The bytes that a name escapes, and the letters that stand for them.
const escaped, escapes = "\t\r\n\\", `trn\`

// AppendRecord appends a row of records.tsv.
func AppendRecord(row, name []byte, offset, length int64) []byte {
	for _, c := range name {
		if c < ' ' || c == '\\' {
			if i := strings.IndexByte(escaped, c); i >= 0 {
				row, c = append(row, '\\'), escapes[i]
			}
		}
		row = append(row, c)
	}
	row = strconv.AppendInt(append(row, '\t'), offset, 10)
	row = strconv.AppendInt(append(row, '\t'), length, 10)
	return append(row, '\n')
}

// ParseRecord reads a row of records.tsv, without its line end.
func ParseRecord(row []byte) (Record, error) {
	field, rest, _ := bytes.Cut(row, []byte{'\t'})
	first, second, _ := bytes.Cut(rest, []byte{'\t'})
	offset, err1 := strconv.ParseUint(string(first), 10, 60)
	length, err2 := strconv.ParseUint(string(second), 10, 60)
	if err1 != nil || err2 != nil {
		return Record{}, bad.Errorf("expected a name, an offset and a length, found %.80q", row)
	}
	var name strings.Builder
	for {
		plain, after, found := bytes.Cut(field, []byte{'\\'})
		name.Write(plain)
		if !found {
			return Record{name.String(), int64(offset), int64(length)}, nil
		}
		if len(after) == 0 || strings.IndexByte(escapes, after[0]) < 0 {
			return Record{}, bad.Errorf("unknown escape in %.80q", row)
		}
		name.WriteByte(escaped[strings.IndexByte(escapes, after[0])])
		field = after[1:]
	}
}
