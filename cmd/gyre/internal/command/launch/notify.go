package launch

import (
	"fmt"
	"io"
	"net"
	"os"
	"time"
)

// notifyTimeout is how long a service manager whose queue is full may hold the launcher up.
const notifyTimeout = 5 * time.Second

// notifier tells systemd how the launch is doing, as sd_notify(3) describes.
type notifier struct {
	socket   string // empty unless systemd has asked
	warnings io.Writer
}

// takeNotifier removes the socket from the environment, so that no process of the launch reports in its name.
func takeNotifier(warnings io.Writer) notifier {
	const variable = "NOTIFY_SOCKET"
	n := notifier{os.Getenv(variable), warnings}
	_ = os.Unsetenv(variable) // it fails only for a name that is not valid
	return n
}

func (n notifier) notify(state string) {
	if n.socket == "" {
		return
	}
	if err := n.send(state); err != nil {
		fmt.Fprintf(n.warnings, "warning: cannot tell systemd %s: %v\n", state, err)
	}
}

func (n notifier) send(state string) error {
	conn, err := net.Dial("unixgram", n.socket) // package net knows the @ of an abstract socket
	if err != nil {
		return err
	}
	defer conn.Close()
	if err := conn.SetWriteDeadline(time.Now().Add(notifyTimeout)); err != nil {
		return err
	}
	_, err = io.WriteString(conn, state)
	return err
}
