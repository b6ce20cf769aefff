package supervise

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"
)

// activate drives a lifecycle node to active, unless the time that it has for that is 0.
func (s *Supervisor) activate(in connection, node string, within time.Duration) {
	if within == 0 {
		return
	}
	ctx, cancel := context.WithTimeout(in.alive, within)
	defer cancel()
	switch err := in.graph.Activate(ctx, in.env, node); {
	case err == nil:
		s.console.Printf(slog.LevelInfo, "%s is active", node)
	case in.alive.Err() != nil: // its end is reported instead
	case errors.Is(err, context.DeadlineExceeded):
		s.fail(timeout(fmt.Sprintf("%s was not active within %v; is it a lifecycle node?", node, within)))
	default:
		s.fail(fmt.Errorf("cannot activate %s: %w", node, err))
	}
}
