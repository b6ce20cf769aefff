package rmw

import (
	"context"
	"log/slog"
	"strings"

	"github.com/gyre-ros/gyre/internal/escape"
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

// resetLogLevel sets the level that the command line gives.
func (n *Node) resetLogLevel() {
	level, _ := n.args.LogLevel(n.loggerName())
	n.logLevel.Set(level)
}

// loggerName returns the full name with dots for slashes.
func (n *Node) loggerName() string { return strings.ReplaceAll(n.FullName()[1:], "/", ".") }

// logOutputs are where a node's log goes, besides /rosout.
type logOutputs struct {
	args    *rosargs.Args
	console slog.Handler  // from WithConsole, or nil
	file    *console.File // nil without --log-file-name
}

func openLogOutputs(args *rosargs.Args, custom slog.Handler) (outputs logOutputs, err error) {
	outputs = logOutputs{args: args, console: custom}
	if args.LogFileName != "" && !args.DisableExternalLibLogs {
		outputs.file, err = console.OpenFile(args.LogFileName)
	}
	return outputs, err
}

// handlers returns those of a named logger. The attributes tell a custom console which logger that is.
func (o logOutputs) handlers(name string, attrs ...slog.Attr) (all []slog.Handler) {
	switch {
	case o.args.DisableStdoutLogs:
	case o.console == nil:
		all = append(all, console.New(name))
	default:
		all = append(all, o.console.WithAttrs(attrs))
	}
	if o.file != nil {
		all = append(all, o.file.Handler(name))
	}
	return all
}

// participantHandler takes the warnings of a participant that the node opens.
func (o logOutputs) participantHandler() slog.Handler {
	all := slog.NewMultiHandler(o.handlers("gyre")...)
	if o.console != nil && o.file == nil {
		return all // a custom console has a level of its own
	}
	return leveled{all, slog.LevelInfo}
}

func (n *Node) startLog(outputs logOutputs) {
	n.resetLogLevel()
	handlers := append(outputs.handlers(n.loggerName(), slog.String("node", n.FullName())), console.Handler{Emit: n.publishLog})
	n.log = slog.New(leveled{slog.NewMultiHandler(handlers...), &n.logLevel})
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
		Name: n.loggerName(), Msg: escape.ROSString(text),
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
