package shm

import (
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// file is the descriptor of an arena's file.
type file int

const (
	shared    = unix.F_RDLCK
	exclusive = unix.F_WRLCK

	// namePrefix and a random token make up the file's name. The number stands for the layout.
	namePrefix = "gyre1-"
	maxLocator = 64
	seals      = unix.F_SEAL_SHRINK | unix.F_SEAL_GROW | unix.F_SEAL_SEAL
)

var (
	errLocator = errors.New("malformed locator")
	errForeign = errors.New("the locator is of another host, user or process namespace")
)

// createFile returns a new file and its locator: the process, the descriptor and the token.
func createFile() (file, string, error) {
	token := rand.Text()
	fd, err := unix.MemfdCreate(namePrefix+token, unix.MFD_CLOEXEC|unix.MFD_ALLOW_SEALING)
	if err != nil {
		return 0, "", err
	}
	if err = errors.Join(unix.Fchmod(fd, 0o400), unix.Ftruncate(fd, fileSize)); err == nil {
		_, err = unix.FcntlInt(uintptr(fd), unix.F_ADD_SEALS, seals)
	}
	if err != nil {
		return 0, "", errors.Join(err, unix.Close(fd))
	}
	return file(fd), fmt.Sprintf("%d/%d/%s", os.Getpid(), fd, token), nil
}

func parseLocator(locator string) (path, name string, err error) {
	parts := strings.SplitN(locator, "/", 3)
	if len(locator) > maxLocator || len(parts) != 3 {
		return "", "", errLocator
	}
	pid, pidErr := strconv.ParseUint(parts[0], 10, 31)
	fd, fdErr := strconv.ParseUint(parts[1], 10, 31)
	if pidErr != nil || fdErr != nil {
		return "", "", errLocator
	}
	return fmt.Sprintf("/proc/%d/fd/%d", pid, fd), "/memfd:" + namePrefix + parts[2] + " (deleted)", nil
}

// openFile opens the file of a locator for reading. A locator can name any descriptor of any process,
// and opening a device or a pipe has effects, so the file is first held by its path and examined.
func openFile(locator string) (file, error) {
	path, name, err := parseLocator(locator)
	if err != nil {
		return 0, err
	}
	handle, err := unix.Open(path, unix.O_PATH|unix.O_CLOEXEC, 0)
	if err != nil {
		return 0, fmt.Errorf("%w: %w", errForeign, err)
	}
	defer file(handle).close() //nolint:errcheck // it was neither read nor written
	path = "/proc/self/fd/" + strconv.Itoa(handle)
	var status unix.Stat_t
	if target, err := os.Readlink(path); err != nil || target != name || unix.Fstat(handle, &status) != nil ||
		status.Mode&unix.S_IFMT != unix.S_IFREG || status.Uid != uint32(os.Geteuid()) {
		return 0, errForeign
	}
	fd, err := unix.Open(path, unix.O_RDONLY|unix.O_CLOEXEC|unix.O_LARGEFILE, 0)
	if err != nil {
		return 0, err
	}
	// The size counts only once the seals are known to hold it.
	if set, err := unix.FcntlInt(uintptr(fd), unix.F_GET_SEALS, 0); err != nil || set&seals != seals ||
		unix.Fstat(fd, &status) != nil || status.Size != fileSize {
		return 0, errors.Join(errors.New("the file is not a sealed arena"), unix.Close(fd))
	}
	return file(fd), nil
}

// mapWritable gets its pages first, so that a lack of memory is an error and not a fault.
func (f file) mapWritable(offset int64, size int) ([]byte, error) {
	err := error(unix.EINTR)
	for errors.Is(err, unix.EINTR) {
		err = unix.Fallocate(int(f), 0, offset, int64(size))
	}
	if err != nil {
		return nil, err
	}
	return unix.Mmap(int(f), offset, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED|unix.MAP_POPULATE)
}

func (f file) mapReadable(offset int64, size int) ([]byte, error) {
	return unix.Mmap(int(f), offset, size, unix.PROT_READ, unix.MAP_SHARED)
}

func unmap(bytes []byte) { _ = unix.Munmap(bytes) } // fails only for what is not a mapping

// punch gives pages back to the system. If that fails they serve the slot's next block.
func (f file) punch(offset int64, size int) {
	_ = unix.Fallocate(int(f), unix.FALLOC_FL_PUNCH_HOLE|unix.FALLOC_FL_KEEP_SIZE, offset, int64(size))
}

// lock locks a slot without waiting. It returns ErrStale if the other side holds it.
func (f file) lock(slot int, kind int16) error {
	// Bytes next to each other would be merged into one lock, which the kernel must then allocate to split.
	err := unix.FcntlFlock(uintptr(f), unix.F_OFD_SETLK, &unix.Flock_t{Type: kind, Start: 2 * int64(slot), Len: 1})
	if errors.Is(err, unix.EAGAIN) {
		return ErrStale
	}
	return err
}

func (f file) unlock(slot int) { _ = f.lock(slot, unix.F_UNLCK) } // the file's closing would unlock it too

func (f file) close() error { return unix.Close(int(f)) }
