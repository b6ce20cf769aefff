package console

import (
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/internal/rosargs"
)

// files holds the process's log files, by folder and prefix. They stay open, since a logger may be
// used after its node has closed.
var files struct {
	sync.Mutex
	open map[string]*os.File
}

// File is a log file.
type File struct{ file *os.File }

// OpenFile opens PREFIX_PID_MILLISECONDS.log in ROS 2's log folder, as rcl_logging_spdlog does. The
// callers in a process that give one prefix share the file.
func OpenFile(prefix string) (*File, error) {
	file, err := openFile(prefix)
	if err != nil {
		return nil, fmt.Errorf("--log-file-name %.200q: %w", prefix, err)
	}
	return &File{file}, nil
}

// Handler returns a handler that writes the lines of the named logger, in the console's format.
func (f *File) Handler(name string) slog.Handler {
	return Handler{Emit: newPrinter(f.file, name, outputFormat(), false).print}
}

func openFile(prefix string) (*os.File, error) {
	start := rosargs.LogDir(os.Getenv) + string(filepath.Separator) + prefix
	files.Lock()
	defer files.Unlock()
	if file := files.open[start]; file != nil {
		return file, nil
	}
	path := fmt.Sprintf("%s_%d_%d.log", start, os.Getpid(), time.Now().UnixMilli())
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return nil, err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o644)
	if err != nil {
		return nil, err
	}
	if files.open == nil {
		files.open = map[string]*os.File{}
	}
	files.open[start] = file
	return file, nil
}
