package rosargs

import (
	"fmt"
	"log/slog"
	"slices"
	"strings"
)

// LevelFatal is the level of ROS 2's FATAL messages.
const LevelFatal = slog.LevelError + 4

var (
	levelNames = []string{"debug", "info", "warn", "error", "fatal"}
	levels     = []slog.Level{slog.LevelDebug, slog.LevelInfo, slog.LevelWarn, slog.LevelError, LevelFatal}
)

func (p *parser) logLevel(text string) error {
	logger, name, named := strings.Cut(text, ":=")
	if !named {
		logger = ""
		name = text
	}
	switch i := slices.Index(levelNames, strings.ToLower(name)); {
	case named && logger == "":
		return fmt.Errorf("--log-level %q: the logger's name is empty", text)
	case strings.EqualFold(name, "unset"):
		delete(p.levels, logger)
	case i < 0:
		return fmt.Errorf("--log-level %q: the level is not one of %s", text, strings.Join(levelNames, ", "))
	default:
		p.levels[logger] = levels[i]
	}
	return nil
}

// LogLevel returns the level given for a logger, else for its nearest dotted ancestor, else for all loggers.
func (a *Args) LogLevel(logger string) (level slog.Level, ok bool) {
	for {
		if level, ok = a.levels[logger]; ok || logger == "" {
			return level, ok
		}
		logger = logger[:max(strings.LastIndexByte(logger, '.'), 0)]
	}
}
