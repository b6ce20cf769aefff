package bag

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/klauspost/compress/zstd"

	"github.com/gyre-ros/gyre/rmw/bag/internal/db3"
	"github.com/gyre-ros/gyre/rmw/bag/internal/mcap"
	"github.com/gyre-ros/gyre/rmw/bag/internal/store"
)

// The kinds of file, of which the first two are rosbag2's names for them.
const (
	storageMCAP   = "mcap"
	storageSQLite = "sqlite3"
	storageZstd   = "zstd"
)

const (
	zstdMagic = "\x28\xb5\x2f\xfd"
	// A compressed file may unpack to maxUnpackRatio times its size, or to minUnpackLimit if that is more.
	maxUnpackRatio = 1000
	minUnpackLimit = 1 << 30
)

// errEmptyFile reports a file that a recorder made and never got to write.
var errEmptyFile = errors.New("it is empty")

// kindOf tells a file's kind by its first bytes.
func kindOf(head []byte) (string, error) {
	switch text := string(head); {
	case strings.HasPrefix(text, mcap.Magic):
		return storageMCAP, nil
	case strings.HasPrefix(text, db3.Magic):
		return storageSQLite, nil
	case strings.HasPrefix(text, zstdMagic):
		return storageZstd, nil
	case strings.HasPrefix(text, "#ROSBAG"):
		return "", fmt.Errorf("%w: it is a ROS 1 bag, which rosbags-convert can convert", ErrNotBag)
	case text == "":
		return "", fmt.Errorf("%w: %w", ErrNotBag, errEmptyFile)
	}
	return "", fmt.Errorf("%w: it is neither an MCAP nor an SQLite file", ErrNotBag)
}

func readHead(r io.Reader) ([]byte, error) {
	return io.ReadAll(io.LimitReader(r, int64(len(db3.Magic))))
}

// storageFile is a file of a bag.
type storageFile struct {
	path, kind string
	size       int64
	// times are those of its first and last message. They are known unless it is compressed or damaged.
	times      store.Tally
	timesKnown bool
}

func examine(path string) (storageFile, error) {
	info, err := os.Stat(path)
	if err != nil {
		return storageFile{}, err
	}
	if !info.Mode().IsRegular() {
		return storageFile{}, fmt.Errorf("%s: %w: it is not a regular file", path, ErrNotBag)
	}
	f, err := os.Open(path)
	if err != nil {
		return storageFile{}, err
	}
	defer f.Close()
	head, err := readHead(f)
	if err != nil {
		return storageFile{}, err
	}
	kind, err := kindOf(head)
	if err != nil {
		return storageFile{}, fmt.Errorf("%s: %w", path, err)
	}
	return storageFile{path: path, kind: kind, size: info.Size()}, nil
}

// openFile is a storage file that is being read.
type openFile struct {
	store.File
	storage   string
	temporary string // its unpacked copy
	cut       error  // why that copy is short
}

func (f *openFile) Flaw() string {
	if f.cut != nil {
		return f.cut.Error()
	}
	return f.File.Flaw()
}

func (f *openFile) Close() error {
	err := f.File.Close()
	if f.temporary != "" {
		_ = os.Remove(f.temporary) // already gone, except on Windows
	}
	return err
}

func (s storageFile) open(ctx context.Context) (*openFile, error) {
	switch s.kind {
	case storageZstd:
		return s.openCompressed(ctx)
	case storageSQLite:
		file, err := db3.Open(ctx, s.path)
		return &openFile{File: file, storage: s.kind}, err
	}
	input, err := os.Open(s.path)
	if err != nil {
		return nil, err
	}
	file, err := mcap.Open(ctx, input, s.size)
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return &openFile{File: file, storage: s.kind}, nil
}

// openCompressed unpacks a file into the folder for temporary files, since both formats need to seek.
func (s storageFile) openCompressed(ctx context.Context) (*openFile, error) {
	out, err := os.CreateTemp("", "gyre-bag-")
	if err != nil {
		return nil, err
	}
	defer os.Remove(out.Name()) //nolint:errcheck // where an open file cannot be removed, Close does it
	unpacked := storageFile{path: out.Name()}
	unpacked.kind, unpacked.size, err = s.unpack(ctx, out)
	var cut error
	if errors.Is(err, io.ErrUnexpectedEOF) && unpacked.size > 0 {
		cut = errors.New("it was cut: its compressed data ends early")
		err = nil
	}
	if err = errors.Join(err, out.Close()); err != nil {
		return nil, err
	}
	f, err := unpacked.open(ctx)
	if err != nil {
		return nil, err
	}
	f.temporary = out.Name()
	f.cut = cut
	return f, nil
}

func (s storageFile) unpack(ctx context.Context, out io.Writer) (kind string, size int64, err error) {
	in, err := os.Open(s.path)
	if err != nil {
		return "", 0, err
	}
	defer in.Close()
	decoder, err := zstd.NewReader(in, zstd.WithDecoderMaxWindow(store.MaxBlockSize))
	if err != nil {
		return "", 0, err
	}
	defer decoder.Close()
	head, err := readHead(decoder)
	if err != nil {
		return "", 0, fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	if kind, err = kindOf(head); err != nil {
		return "", 0, err
	} else if kind == storageZstd {
		return "", 0, fmt.Errorf("%w: it is compressed twice", ErrNotBag)
	}
	all, limit := io.MultiReader(bytes.NewReader(head), decoder), max(minUnpackLimit, maxUnpackRatio*s.size)
	for ctx.Err() == nil && size <= limit {
		n, err := io.CopyN(out, all, chunkSize)
		size += n
		if errors.Is(err, io.EOF) {
			return kind, size, nil
		} else if _, ours := errors.AsType[*os.PathError](err); ours {
			return kind, size, fmt.Errorf("unpacking it (TMPDIR says where): %w", err)
		} else if err != nil {
			return kind, size, fmt.Errorf("%w: %w", ErrDamaged, err)
		}
	}
	return "", 0, cmp.Or(ctx.Err(), fmt.Errorf("it unpacks to more than the limit of %d bytes: unpack it with zstd -d", limit))
}
