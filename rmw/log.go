package rmw

import (
	"context"
	"log/slog"
	"strings"

	"github.com/gyre-ros/gyre/internal/rosargs"
	"github.com/gyre-ros/gyre/msgs/builtin_interfaces"
	"github.com/gyre-ros/gyre/msgs/rcl_interfaces"
	"github.com/gyre-ros/gyre/rmw/internal/console"
)

// LevelFatal is the level of ROS 2's FATAL messages. Logging one does not end the process.
const LevelFatal = rosargs.LevelFatal

// Logger returns the node's logger, which prints in ROS 2's format and publishes to /rosout.
func (n *Node) Logger() *slog.Logger { return n.log }

// SetLogLevel sets the lowest level that is logged. It starts as --log-level says, or at Info.
func (n *Node) SetLogLevel(level slog.Level) { n.logLevel.Set(level) }

// loggerName returns the full name with dots for slashes.
func (n *Node) loggerName() string { return strings.ReplaceAll(n.FullName()[1:], "/", ".") }

func (n *Node) startLog(out slog.Handler) {
	level, _ := n.args.LogLevel(n.loggerName())
	n.logLevel.Set(level)
	switch {
	case n.args.DisableStdoutLogs:
		out = slog.DiscardHandler
	case out == nil:
		out = console.New(n.loggerName())
	default:
		out = out.WithAttrs([]slog.Attr{slog.String("node", n.FullName())})
	}
	n.log = slog.New(leveled{slog.NewMultiHandler(out, console.Handler{Emit: n.publishLog}), &n.logLevel})
}

func (n *Node) startRosout() error {
	if n.args.DisableRosoutLogs {
		return nil
	}
	rosout, err := NewPublisher[rcl_interfaces.Log](n, "/rosout", WithQoS(RosoutQoS()))
	n.rosout.Store(rosout)
	return err
}

func (n *Node) publishLog(r slog.Record, text string) {
	rosout := n.rosout.Load()
	if rosout == nil {
		return
	}
	source := console.Source(r)
	// A failure has nowhere to go but the log, and the console has the line already.
	_ = rosout.Publish(n.ctx, &rcl_interfaces.Log{
		Stamp: builtin_interfaces.FromTime(r.Time), Level: console.SeverityOf(r.Level).Number,
		Name: n.loggerName(), Msg: strings.ToValidUTF8(strings.ReplaceAll(text, "\x00", `\x00`), "\uFFFD"),
		File: source.File, Function: source.Function, Line: uint32(source.Line),
	})
}

// leveled passes on the records from some level up.
type leveled struct {
	slog.Handler
	level slog.Leveler
}

func (h leveled) Enabled(_ context.Context, level slog.Level) bool { return level >= h.level.Level() }

func (h leveled) WithAttrs(attrs []slog.Attr) slog.Handler {
	return leveled{h.Handler.WithAttrs(attrs), h.level}
}

func (h leveled) WithGroup(name string) slog.Handler {
	return leveled{h.Handler.WithGroup(name), h.level}
}
