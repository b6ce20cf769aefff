package rtps

import (
	"errors"
	"fmt"

	"github.com/gyre-ros/gyre/internal/realtime"
	"github.com/gyre-ros/gyre/rtps/internal/transport"
)

// receiveThread is how the goroutines of the sockets for data are scheduled.
func (c *Config) receiveThread() realtime.Thread { return realtime.Thread{Priority: c.ReceivePriority} }

// checkReceivePriority fails if the system denies the priority.
func (c *Config) checkReceivePriority() error {
	switch {
	case c.ReceivePriority == 0 || c.Network != nil:
		return nil
	case c.BusyPoll:
		return errors.New("receive_priority: with busy_poll it would keep every other thread from a core; set only one of them")
	}
	if err := c.receiveThread().Check(); err != nil {
		return fmt.Errorf("receive_priority: %w", err)
	}
	return nil
}

// hasOwnThread reports whether the receiver's goroutine is locked to a thread of real-time priority.
func (r *receiver) hasOwnThread() bool {
	role := r.socket.Role()
	return r.participant.config.ReceivePriority > 0 && (role == transport.UnicastData || role == transport.MulticastData)
}

// enterThread gives the calling goroutine the receiver's priority, if it has one.
func (r *receiver) enterThread() (leave func()) {
	if !r.hasOwnThread() {
		return func() {}
	}
	config := &r.participant.config
	leave, err := config.receiveThread().Enter()
	if err != nil { // it was allowed when the participant was opened
		config.Logger.Error("a socket is read at ordinary priority", "error", err)
	}
	return leave
}
