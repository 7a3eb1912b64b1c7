package mmapio

import "os"

// fill reserves space where the file system has no call for it, by writing zeros.
func fill(f *os.File, offset, size int64) error {
	zeros := make([]byte, min(size, 1<<20))
	for end := offset + size; offset < end; offset += int64(len(zeros)) {
		if _, err := f.WriteAt(zeros[:min(end-offset, int64(len(zeros)))], offset); err != nil {
			return err
		}
	}
	return nil
}
