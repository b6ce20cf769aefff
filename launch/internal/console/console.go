// Package console merges the output of a launch's processes onto the screen and into log files.
//
// Lines stay whole and in order for each stream. Neither the launcher nor a process ever waits for the
// screen: if that is not read, lines are queued, and then dropped with a notice. The log gets them all,
// and keeps them until they are rotated out.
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

	"github.com/gyre-ros/gyre/internal/escape"
)

const (
	// maxLine is the length in bytes from which a line is broken, so that one without end needs no more memory.
	maxLine = 1 << 20
	// screenBacklog is how many bytes of the processes' lines may wait for the screen: some 100,000 lines,
	// so that a paused terminal or a pager loses nothing of an ordinary robot.
	screenBacklog = 8 << 20
	// ownBacklog is how many bytes of the launcher's lines may wait beyond that.
	ownBacklog = 1 << 20
	// logBacklog is how many bytes may wait for a log file before the processes have to wait too.
	logBacklog = 1 << 20
	// screenChunk is how many bytes are written at once. A serial console takes them well within stallTimeout.
	screenChunk = 4 << 10
	// stallTimeout is how long a launch that has ended waits for a screen that takes nothing.
	stallTimeout = 5 * time.Second
	// hurriedFlush is how long it waits for the screen at all, if it was asked to stop.
	hurriedFlush = time.Second
)

// Printf shows a message of the launcher's own.
type Printf func(level slog.Level, format string, args ...any)

// Console is the screen and the log folder of one launch.
type Console struct {
	screen   *screen
	log      *logFile
	dir      string
	color    bool
	rotation Rotation

	mu        sync.Mutex
	ownLogs   []*logFile // of single processes
	processes int
}

// New creates the log folder, and launch.log in it.
func New(out io.Writer, color bool, dir string, rotation Rotation) (*Console, error) {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return nil, fmt.Errorf("cannot make the log folder; set ROS_LOG_DIR to another place: %w", err)
	}
	log, err := openLog(filepath.Join(dir, "launch.log"), rotation)
	if err != nil {
		return nil, err
	}
	return &Console{screen: newScreen(out, escape.Line(dir)), log: log, dir: dir, color: color, rotation: rotation}, nil
}

func (c *Console) open(name string) (*logFile, error) {
	log, err := openLog(filepath.Join(c.dir, name), c.rotation)
	if err == nil {
		c.ownLogs = append(c.ownLogs, log)
	}
	return log, err
}

// Close writes what is queued, but gives up a screen that is not read, and a slow one once hurry is
// closed. A log that is incomplete is reported on the screen, and such a screen in the log.
func (c *Console) Close(hurry <-chan struct{}) {
	errs := []error{c.log.flush()}
	for _, log := range c.ownLogs {
		errs = append(errs, log.close())
	}
	if err := errors.Join(errs...); err != nil {
		c.screen.showOwn("[launch] warning: the log is incomplete: " + escape.Line(err.Error()))
	}
	if !c.screen.close(hurry) {
		c.log.addOwn(stamp() + "[launch] warning: the last lines were not shown because the output was not read in time")
	}
	_ = c.log.close() // there is nowhere left to report it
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
	// A message may quote a peer, so its further lines are indented and cannot pass for the launcher's own.
	for line := range strings.SplitSeq(label+escape.Indented(fmt.Sprintf(format, args...), "  "), "\n") {
		c.log.addOwn(stamp() + "[launch] " + line)
		if level >= slog.LevelInfo {
			c.screen.showOwn(c.paint(style, "[launch]") + " " + line)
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
	screen        *screen  // nil if not wanted
	log           *logFile // likewise
	own           []*logFile
	history       *History
	source        string
}

// palette holds the colours of prefixes. It leaves red for errors.
var palette = []string{"36", "32", "35", "34", "33", "96", "92", "95", "94"}

var notInFileName = regexp.MustCompile(`[^\pL\pN_.-]`)

// Streams returns the stdout and stderr of a process, routed as its "output" attribute says. Both go to history too.
func (c *Console) Streams(name, output string, history *History) (stdout, stderr *Stream, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	prefix := "[" + escape.Line(name) + "]"
	out := Stream{
		name: prefix + " ", painted: c.paint(palette[c.processes%len(palette)], prefix) + " ",
		color: c.color, screen: c.screen, log: c.log, history: history, source: "stdout",
	}
	c.processes++
	if output == "own_log" {
		out.screen, out.log = nil, nil
	}
	stdout = &out
	stderr = new(out)
	stderr.source = "stderr"
	if output == "log" {
		stdout.screen = nil
	}
	if output == "own_log" || output == "full" {
		base := notInFileName.ReplaceAllString(name, "_")
		both, err1 := c.open(base + ".log")
		onlyOut, err2 := c.open(base + "-stdout.log")
		onlyErr, err3 := c.open(base + "-stderr.log")
		stdout.own = []*logFile{both, onlyOut}
		stderr.own = []*logFile{both, onlyErr}
		err = errors.Join(err1, err2, err3)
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
	s.history.Add(s.source, plain)
	if s.log != nil {
		s.log.add(stamp() + s.name + plain)
	}
	for _, own := range s.own {
		own.add(plain)
	}
	if s.screen != nil {
		s.screen.show(s.painted + escapeStyled(line, s.color))
	}
}
