package launchctl

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"
)

// Client asks one launch.
type Client struct {
	// Status is as it was when the launch was found.
	Status
	socket string
}

// Find returns the launches that have a socket in a folder, the oldest first. The error tells of those that do not
// answer, and comes with the others.
func Find(ctx context.Context, folder string) ([]*Client, error) {
	if err := checkFolder(folder); errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, err
	}
	clients := make([]*Client, len(entries))
	errs := make([]error, len(entries))
	var asking sync.WaitGroup
	for i, entry := range entries {
		if strings.HasSuffix(entry.Name(), socketSuffix) {
			asking.Go(func() { clients[i], errs[i] = open(ctx, filepath.Join(folder, entry.Name())) })
		}
	}
	asking.Wait()
	clients = slices.DeleteFunc(clients, func(c *Client) bool { return c == nil })
	slices.SortFunc(clients, func(a, b *Client) int { return a.Started.Compare(b.Started) })
	return clients, errors.Join(errs...)
}

// open returns nil for the socket of a launch that has ended.
func open(ctx context.Context, socket string) (*Client, error) {
	c := &Client{socket: socket}
	err := c.refresh(ctx, false)
	switch {
	case err == nil:
		return c, nil
	case isRefusal(err), errors.Is(err, fs.ErrNotExist):
		if info, err := os.Lstat(socket); err == nil && time.Since(info.ModTime()) > staleAge {
			_ = os.Remove(socket) // its launcher was killed, and another client may be removing it too
		}
		return nil, nil
	}
	if errors.Is(err, context.DeadlineExceeded) {
		err = fmt.Errorf("it is suspended, or the machine is overloaded: %w", err)
	}
	pid, _, _ := strings.Cut(filepath.Base(socket), "-")
	return nil, fmt.Errorf("the launch with the pid %s does not answer: %w", pid, err)
}

// Measure asks for the status again, this time with the processes' usage.
func (c *Client) Measure(ctx context.Context) error { return c.refresh(ctx, true) }

func (c *Client) refresh(ctx context.Context, measure bool) error {
	ctx, cancel := context.WithTimeout(ctx, statusTimeout)
	defer cancel()
	return c.ask(ctx, request{Verb: tellStatus, Measure: measure}, func(r reply) { c.Status = *cmp.Or(r.Status, &c.Status) })
}

func isRefusal(err error) bool {
	const refusedOnWindows = syscall.Errno(10061) // WSAECONNREFUSED
	return errors.Is(err, syscall.ECONNREFUSED) || errors.Is(err, refusedOnWindows)
}

// Control stops, starts or restarts a process, and waits until it has ended or is up.
func (c *Client) Control(ctx context.Context, verb Verb, process string) error {
	return c.ask(ctx, request{Verb: verb, Process: process}, func(reply) {})
}

// Log passes on a process's last lines and, to follow, those that come until the launch or ctx ends.
func (c *Client) Log(ctx context.Context, process string, last int, follow bool, emit func(Line)) error {
	return c.ask(ctx, request{Verb: tellLog, Process: process, Last: last, Follow: follow}, func(r reply) {
		for _, line := range r.Lines {
			emit(line)
		}
	})
}

func (c *Client) ask(ctx context.Context, r request, take func(reply)) error {
	conn, err := new(net.Dialer).DialContext(ctx, "unix", c.socket)
	if err != nil {
		return err
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })() // which ends the read below
	if err := json.NewEncoder(conn).Encode(r); err != nil {
		return cmp.Or(ctx.Err(), err)
	}
	for replies := json.NewDecoder(conn); ; {
		var next reply
		switch err := replies.Decode(&next); {
		case err != nil:
			return cmp.Or(ctx.Err(), fmt.Errorf("the launch went away before it had answered: %w", err))
		case next.Error != "":
			return errors.New(next.Error)
		case next.Done:
			return nil
		}
		take(next)
	}
}
