package console

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
)

// Rotation bounds a log. When its file has Size bytes, that becomes NAME.1, the former NAME.1 becomes NAME.2, and so
// on, up to Files files in all. A Size of 0 sets no bound.
type Rotation struct {
	Size  int64
	Files int
}

// rotatingFile takes whole lines, and never splits one between two files.
type rotatingFile struct {
	Rotation
	path string
	file *os.File // nil if it could not be opened again
	size int64
}

func (r *rotatingFile) open() (err error) {
	r.size = 0
	r.file, err = os.OpenFile(r.path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o644)
	return err
}

func (r *rotatingFile) Write(lines []byte) (written int, err error) {
	var rotating error
	for written < len(lines) && err == nil {
		part := r.fitting(lines[written:])
		switch {
		case r.file == nil:
			err = r.open()
		case len(part) == 0:
			rotating = errors.Join(rotating, r.rotate())
		default:
			var n int
			n, err = r.file.Write(part)
			r.size += int64(n)
			written += n
		}
	}
	return written, errors.Join(err, rotating)
}

// fitting returns the lines that the file has room for. An empty file takes one of any length.
func (r *rotatingFile) fitting(lines []byte) []byte {
	room := max(r.Size-r.size, 0)
	if r.Size == 0 || int64(len(lines)) <= room {
		return lines
	}
	end := bytes.LastIndexByte(lines[:room], '\n')
	if end < 0 && r.size == 0 {
		end = bytes.IndexByte(lines, '\n')
	}
	return lines[:end+1]
}

// rotate closes the file and moves it away. If that fails, the next lines are added to it.
func (r *rotatingFile) rotate() error {
	errs := []error{r.close()}
	note := func(err error) {
		if !errors.Is(err, fs.ErrNotExist) {
			errs = append(errs, err)
		}
	}
	note(os.Remove(r.numbered(r.Files - 1)))
	for n := r.Files - 1; n > 0; n-- {
		note(os.Rename(r.numbered(n-1), r.numbered(n)))
	}
	r.size = 0
	return errors.Join(errs...)
}

func (r *rotatingFile) numbered(n int) string {
	if n <= 0 {
		return r.path
	}
	return fmt.Sprintf("%s.%d", r.path, n)
}

func (r *rotatingFile) close() error {
	file := r.file
	if file == nil {
		return nil
	}
	r.file = nil
	return file.Close()
}
