package trace

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"
)

// begun holds the absolute paths of the files that this process has traced to. It empties none twice.
var begun sync.Map

// Open starts a trace to a file, "stdout" or "stderr". For an empty name it returns a nil Log.
// Unless appendTo is set it empties the file, provided that no other trace is going there.
func Open(file string, categories []string, appendTo bool, domain int) (*Log, error) {
	c, err := ParseCategories(categories)
	if err != nil || file == "" || c == 0 {
		return nil, err
	}
	l := &Log{categories: c, domain: domain, now: time.Now}
	switch strings.ToLower(file) {
	case "stdout":
		l.out = os.Stdout
	case "stderr":
		l.out = os.Stderr
	default:
		f, err := openShared(file, appendTo)
		if err != nil {
			return nil, fmt.Errorf("trace file: %w", err)
		}
		l.out, l.release = f, f.Close
	}
	return l, nil
}

func openShared(name string, keep bool) (*os.File, error) {
	path, err := filepath.Abs(name)
	if err != nil {
		return nil, err
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		return nil, err
	}
	_, again := begun.LoadOrStore(path, true)
	join(f, func() {
		if !keep && !again {
			_ = os.Truncate(path, 0) // a pipe or a terminal cannot be emptied, and need not be
		}
	})
	return f, nil
}
