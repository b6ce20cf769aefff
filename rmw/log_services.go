package rmw

import (
	"context"
	"errors"
	"fmt"
	"log/slog"

	rcl "github.com/gyre-ros/gyre/msgs/rcl_interfaces"
	"github.com/gyre-ros/gyre/rmw/internal/console"
)

// WithLoggerServices serves ~/get_logger_levels and ~/set_logger_levels, through which others change the
// level of the node's log while it runs. It is rclcpp's enable_logger_service.
func WithLoggerServices() NodeOption {
	return func(o *nodeOptions) { o.loggerServices = true }
}

func (n *Node) serveLogger() error {
	_, getErr := NewService(n, "~/get_logger_levels", rcl.GetLoggerLevels_Service, n.getLoggerLevels)
	_, setErr := NewService(n, "~/set_logger_levels", rcl.SetLoggerLevels_Service, n.setLoggerLevels, InGroup(new(Group)))
	return errors.Join(getErr, setErr)
}

// hasLogger reports whether a name is that of the node's logger, or the empty one of ROS 2's default logger.
func (n *Node) hasLogger(name string) bool { return name == "" || name == n.loggerName() }

func (n *Node) getLoggerLevels(_ context.Context, req *rcl.GetLoggerLevels_Request) (*rcl.GetLoggerLevels_Response, error) {
	return &rcl.GetLoggerLevels_Response{Levels: each(req.Names, func(name string) rcl.LoggerLevel {
		if !n.hasLogger(name) {
			return rcl.LoggerLevel{Name: name}
		}
		return rcl.LoggerLevel{Name: name, Level: uint32(console.SeverityOf(n.logLevel.Level()).Number)}
	})}, nil
}

func (n *Node) setLoggerLevels(_ context.Context, req *rcl.SetLoggerLevels_Request) (*rcl.SetLoggerLevels_Response, error) {
	return &rcl.SetLoggerLevels_Response{Results: each(req.Levels, func(wanted rcl.LoggerLevel) rcl.SetLoggerLevelsResult {
		if err := n.setLoggerLevel(wanted); err != nil {
			return rcl.SetLoggerLevelsResult{Reason: err.Error()}
		}
		return rcl.SetLoggerLevelsResult{Successful: true}
	})}, nil
}

func (n *Node) setLoggerLevel(wanted rcl.LoggerLevel) error {
	if !n.hasLogger(wanted.Name) {
		return fmt.Errorf("there is no logger %q: this node's is %q", wanted.Name, n.loggerName())
	}
	if wanted.Level == uint32(rcl.LoggerLevel_LOG_LEVEL_UNKNOWN) {
		n.resetLogLevel()
		return nil
	}
	for _, level := range []slog.Level{slog.LevelDebug, slog.LevelInfo, slog.LevelWarn, slog.LevelError, LevelFatal} {
		if uint32(console.SeverityOf(level).Number) == wanted.Level {
			n.SetLogLevel(level)
			return nil
		}
	}
	return fmt.Errorf("the level %d is not one of 0, 10, 20, 30, 40 and 50", wanted.Level)
}
