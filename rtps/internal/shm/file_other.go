//go:build !linux

package shm

// file cannot be had on this system, so its methods are never reached.
type file struct{}

const (
	shared = iota
	exclusive
)

func createFile() (file, string, error)  { return file{}, "", ErrUnavailable }
func openFile(string) (file, error)      { return file{}, ErrUnavailable }
func reserveAligned(int) ([]byte, error) { return nil, ErrUnavailable }
func movePages(_, _ []byte) error        { return ErrUnavailable }
func makeInaccessible([]byte) error      { return ErrUnavailable }
func unmapAligned([]byte)                {}
func unmap([]byte)                       {}

func (file) mapWritable(int64, int) ([]byte, error) { return nil, ErrUnavailable }
func (file) mapReadable(int64, int) ([]byte, error) { return nil, ErrUnavailable }
func (file) mapAligned(int64, int) ([]byte, error)  { return nil, ErrUnavailable }
func (file) punch(int64, int)                       {}
func (file) lock(int, int16) error                  { return ErrUnavailable }
func (file) unlock(int)                             {}
func (file) close() error                           { return nil }
