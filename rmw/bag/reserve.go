package bag

import (
	"crypto/rand"
	"os"
)

// reserve is disk space that is held back, so that a bag can be finished when the disk is full.
// It is only a help: where it cannot be had, the bag is left without its index.
type reserve struct {
	file *os.File
	size int
}

// keep grows the reserve to at least a size.
func (r *reserve) keep(dir string, size int) {
	if size <= r.size {
		return
	}
	if r.file == nil {
		var err error
		if r.file, err = os.CreateTemp(dir, ".reserve"); err != nil {
			return
		}
		_ = os.Remove(r.file.Name()) // where an open file can be removed, not even a kill leaves it behind
	}
	const slack = 64 << 10
	// Zeros would take no room on a file system that compresses.
	filler := make([]byte, size+slack-r.size)
	_, _ = rand.Read(filler)
	n, _ := r.file.Write(filler)
	r.size += n
}

// release frees the space, and reports whether there was any.
func (r *reserve) release() bool {
	if r.file == nil {
		return false
	}
	_ = r.file.Close()
	_ = os.Remove(r.file.Name())
	*r = reserve{}
	return true
}
