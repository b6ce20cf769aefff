package console

import (
	"cmp"
	"fmt"
	"io"
	"log/slog"
	"os"
	"strconv"
	"strings"

	"github.com/gyre-ros/gyre/internal/escape"
	"github.com/gyre-ros/gyre/internal/rosargs"
)

const defaultFormat = "[{severity}] [{time}] [{name}]: {message}"

// Severity is one of ROS 2's five log levels.
type Severity struct {
	Name   string
	Number uint8 // as in rcl_interfaces/msg/Log
	colour string
}

// SeverityOf returns the highest severity that level reaches.
func SeverityOf(level slog.Level) Severity {
	switch {
	case level >= rosargs.LevelFatal:
		return Severity{"FATAL", 50, "31"}
	case level >= slog.LevelError:
		return Severity{"ERROR", 40, "31"}
	case level >= slog.LevelWarn:
		return Severity{"WARN", 30, "33"}
	case level >= slog.LevelInfo:
		return Severity{"INFO", 20, ""}
	}
	return Severity{"DEBUG", 10, "32"}
}

// Source returns where a record was logged, or zero values.
func Source(r slog.Record) *slog.Source { return cmp.Or(r.Source(), new(slog.Source)) }

// New returns a handler that prints the lines of the named logger as the RCUTILS_* variables say.
func New(name string) slog.Handler {
	out := os.Stderr
	if os.Getenv("RCUTILS_LOGGING_USE_STDOUT") == "1" {
		out = os.Stdout
	}
	return Handler{Emit: newPrinter(newOutput(out), name, outputFormat(), wantsColour(out)).print}
}

func outputFormat() string { return cmp.Or(os.Getenv("RCUTILS_CONSOLE_OUTPUT_FORMAT"), defaultFormat) }

// formatEscapes are those of create_format_string in rcutils. There is none for a backslash: two stay
// two, and the second starts no escape.
var formatEscapes = strings.NewReplacer(`\\`, `\\`, `\a`, "\a", `\b`, "\b", `\n`, "\n", `\r`, "\r", `\t`, "\t", `\x1b`, "\x1b")

func wantsColour(out *os.File) bool {
	if forced := os.Getenv("RCUTILS_COLORIZED_OUTPUT"); forced != "" {
		return forced == "1"
	}
	info, err := out.Stat()
	return err == nil && info.Mode()&os.ModeCharDevice != 0 && os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != ""
}

type printer struct {
	out    io.Writer
	name   string
	pieces []string // of the format: a {token}, or text between tokens
	colour bool
}

func newPrinter(out io.Writer, name, format string, colour bool) *printer {
	p := &printer{out: out, name: name, colour: colour}
	format = formatEscapes.Replace(format)
	for format != "" {
		end := 1 + strings.IndexAny(format[1:]+"{", "{}")
		if end < len(format) && format[end] == '}' {
			end++
		}
		p.pieces = append(p.pieces, format[:end])
		format = format[end:]
	}
	return p
}

// print writes a line with one call, so that lines of several goroutines do not mix.
func (p *printer) print(r slog.Record, text string) {
	var line strings.Builder
	for _, piece := range p.pieces {
		line.WriteString(p.expand(piece, r, text))
	}
	if colour := SeverityOf(r.Level).colour; p.colour && colour != "" {
		fmt.Fprintf(p.out, "\x1b[%sm%s\x1b[0m\n", colour, &line)
		return
	}
	fmt.Fprintln(p.out, &line)
}

func (p *printer) expand(piece string, r slog.Record, text string) string {
	switch piece {
	case "{severity}":
		return SeverityOf(r.Level).Name
	case "{name}":
		return p.name
	case "{message}":
		// Further lines are indented, so that none can pass for a record of its own.
		return escape.Indented(strings.TrimRight(text, "\n"), "\t")
	case "{time}":
		return fmt.Sprintf("%010d.%09d", r.Time.Unix(), r.Time.Nanosecond())
	case "{time_as_nanoseconds}":
		return fmt.Sprintf("%019d", r.Time.UnixNano())
	case "{date_time_with_ms}":
		return r.Time.Format("2006-01-02 15:04:05.000")
	case "{function_name}":
		return Source(r).Function
	case "{file_name}":
		return Source(r).File
	case "{line_number}":
		return strconv.Itoa(Source(r).Line)
	}
	return piece
}
