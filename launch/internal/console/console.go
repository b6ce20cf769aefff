// Package console merges the output of a launch's processes onto the screen and into log files.
//
// Lines stay whole and in order for each stream. A slow screen slows the processes that print, as a
// pipe would, but never the launcher: its own messages are queued without waiting, so that it can
// still stop them.
package console

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"time"
)

// maxLine is the length in bytes from which a line is broken.
const maxLine = 1 << 20

// Console is the screen and the log folder of one launch.
type Console struct {
	screen, log *sink
	dir         string
	color       bool

	mu        sync.Mutex
	files     []*os.File
	sinks     []*sink
	processes int
}

// New creates the log folder, and launch.log in it.
func New(screen io.Writer, color bool, dir string) (*Console, error) {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return nil, fmt.Errorf("cannot make the log folder; set ROS_LOG_DIR to another place: %w", err)
	}
	c := &Console{dir: dir, color: color}
	var err error
	if c.log, err = c.open("launch.log"); err != nil {
		return nil, err
	}
	c.screen = newSink(screen)
	return c, nil
}

func (c *Console) open(name string) (*sink, error) {
	file, err := os.OpenFile(filepath.Join(c.dir, name), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o644)
	if err != nil {
		return nil, err
	}
	s := newSink(file)
	c.files, c.sinks = append(c.files, file), append(c.sinks, s)
	return s, nil
}

// Close writes what is queued. A log that could not be written is reported on the screen.
func (c *Console) Close() {
	var errs []error
	for i, s := range c.sinks {
		errs = append(errs, s.close(), c.files[i].Close())
	}
	if err := errors.Join(errs...); err != nil {
		c.screen.add("[launch] warning: the log is incomplete: "+Escape(err.Error()), false)
	}
	_ = c.screen.close() // there is nowhere left to report a screen that fails
}

// Printf shows and logs a message of the launcher's own. Debug messages are only logged.
func (c *Console) Printf(level slog.Level, format string, args ...any) {
	label, style := "", "1"
	switch {
	case level >= slog.LevelError:
		label, style = "error: ", "1;31"
	case level >= slog.LevelWarn:
		label, style = "warning: ", "1;33"
	}
	for line := range strings.SplitSeq(label+fmt.Sprintf(format, args...), "\n") {
		line = Escape(line)
		c.log.add(stamp()+"[launch] "+line, false)
		if level >= slog.LevelInfo {
			c.screen.add(c.paint(style, "[launch]")+" "+line, false)
		}
	}
}

// Handler returns a log handler whose warnings and errors become the launcher's warnings.
func (c *Console) Handler() slog.Handler {
	return slog.NewTextHandler(warnings{c}, &slog.HandlerOptions{
		Level: slog.LevelWarn,
		ReplaceAttr: func(_ []string, a slog.Attr) slog.Attr {
			if a.Key == slog.TimeKey || a.Key == slog.LevelKey {
				return slog.Attr{}
			}
			return a
		},
	})
}

type warnings struct{ *Console }

func (w warnings) Write(record []byte) (int, error) {
	w.Printf(slog.LevelWarn, "%s", strings.TrimPrefix(strings.TrimSpace(string(record)), "msg="))
	return len(record), nil
}

func stamp() string { return time.Now().Format("2006-01-02T15:04:05.000000 ") }

func (c *Console) paint(style, text string) string {
	if !c.color {
		return text
	}
	return "\x1b[" + style + "m" + text + resetStyle
}

// Stream takes one output stream of a process where it should go.
type Stream struct {
	name, painted string
	color         bool
	screen, log   *sink // nil if not wanted
	own           []*sink
}

// palette holds the colours of prefixes. It leaves red for errors.
var palette = []string{"36", "32", "35", "34", "33", "96", "92", "95", "94"}

var notInFileName = regexp.MustCompile(`[^\pL\pN_.-]`)

// Streams returns the stdout and stderr of a process, routed as its "output" attribute says.
func (c *Console) Streams(name, output string) (stdout, stderr *Stream, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	prefix := "[" + Escape(name) + "]"
	out := Stream{
		name: prefix + " ", painted: c.paint(palette[c.processes%len(palette)], prefix) + " ",
		color: c.color, screen: c.screen, log: c.log,
	}
	c.processes++
	if output == "own_log" {
		out.screen, out.log = nil, nil
	}
	stdout, stderr = &out, new(out)
	if output == "log" {
		stdout.screen = nil
	}
	if output == "own_log" || output == "full" {
		base := notInFileName.ReplaceAllString(name, "_")
		both, err1 := c.open(base + ".log")
		onlyOut, err2 := c.open(base + "-stdout.log")
		onlyErr, err3 := c.open(base + "-stderr.log")
		stdout.own, stderr.own, err = []*sink{both, onlyOut}, []*sink{both, onlyErr}, errors.Join(err1, err2, err3)
	}
	return stdout, stderr, err
}

// Copy passes on the lines of r until it ends or fails. An unfinished last line is completed.
func (s *Stream) Copy(r io.Reader) {
	lines := bufio.NewScanner(r)
	lines.Buffer(nil, maxLine)
	lines.Split(func(data []byte, atEOF bool) (int, []byte, error) {
		return bufio.ScanLines(data, atEOF || len(data) >= maxLine)
	})
	for lines.Scan() {
		s.write(lines.Text())
	}
}

func (s *Stream) write(line string) {
	plain := escapeStyled(line, false)
	if s.log != nil {
		s.log.add(stamp()+s.name+plain, true)
	}
	for _, own := range s.own {
		own.add(plain, true)
	}
	if s.screen != nil {
		s.screen.add(s.painted+escapeStyled(line, s.color), true)
	}
}
