package records

import "encoding/binary"

// The lowest and the highest bit of each byte in a word.
const ones, high = 0x0101010101010101, 0x8080808080808080

// residues copies sequence lines to a sink, without their blanks.
type residues struct {
	sink     Sink
	keepCase bool
	buffer   []byte
	warn     Warn // nil once it has been called
}

// line copies the rest of the current line, and returns how many residues it had.
func (r *residues) line(in *lines) (count int64, err error) {
	var digits, blanks bool
	for in.open {
		piece := in.piece()
		if cap(r.buffer) < len(piece) {
			r.buffer = make([]byte, len(piece))
		}
		out := r.buffer[:len(piece)]
		n := r.letters(out, piece)
		for _, c := range piece[n:] {
			switch {
			case 'a' <= c && c <= 'z' && !r.keepCase:
				c -= 'a' - 'A'
			case 'a' <= c|0x20 && c|0x20 <= 'z', c == '*', c == '-', c == '.':
			case '0' <= c && c <= '9':
				digits = true
			case c == ' ', c == '\t':
				blanks = true
				continue
			case c == '>':
				return 0, in.errorf("a header starts in the middle of a sequence; were files joined without a line end between them?")
			default:
				return 0, in.errorf("%q is not a residue; mend the file, or choose another --format", []byte{c})
			}
			out[n] = c
			n++
		}
		if _, err := r.sink.Write(out[:n]); err != nil {
			return 0, err
		}
		count += int64(n)
	}
	if digits && blanks {
		return 0, in.errorf("digits set off by blanks look like the positions of a GenBank record; remove them, or choose another --format")
	} else if digits && r.warn != nil {
		r.warn(in.number, "digits are kept as residues")
		r.warn = nil
	}
	return count, nil
}

// letters copies eight bytes at a time for as long as all are letters.
func (r *residues) letters(out, in []byte) (n int) {
	var fold uint64
	if !r.keepCase {
		fold = 0x20 * ones
	}
	for len(in) >= 8 && n < len(in) {
		at := min(n, len(in)-8) // the last word overlaps
		w := binary.LittleEndian.Uint64(in[at:])
		// Adding sets a byte's high bit exactly if it reaches the bound.
		upper := w &^ (0xA0 * ones)
		if (upper+(0x80-'A')*ones)&^(upper+(0x7F-'Z')*ones)&^w&high != high {
			break
		}
		binary.LittleEndian.PutUint64(out[at:], w&^fold)
		n = at + 8
	}
	return n
}
