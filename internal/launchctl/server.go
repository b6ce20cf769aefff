package launchctl

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"sync"
	"time"
)

const socketSuffix = ".sock"

// Server answers for one launch.
type Server struct {
	launch   Launch
	listener net.Listener
	stop     context.CancelFunc
	serving  sync.WaitGroup
}

// Listen serves a launch on a new socket in a folder, which it makes if need be.
func Listen(folder string, launch Launch) (*Server, error) {
	if err := os.Mkdir(folder, 0o700); err != nil && !errors.Is(err, fs.ErrExist) {
		return nil, err
	}
	if err := checkFolder(folder); err != nil {
		return nil, err
	}
	// The process id is not enough: containers that share the folder have the same ones.
	path := filepath.Join(folder, fmt.Sprintf("%d-%08x%s", os.Getpid(), rand.Uint32(), socketSuffix))
	listener, err := net.Listen("unix", path)
	if err != nil {
		return nil, err
	}
	if err := os.Chmod(path, 0o600); err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	ctx, stop := context.WithCancel(context.Background())
	s := &Server{launch: launch, listener: listener, stop: stop}
	s.serving.Go(func() { s.accept(ctx) })
	return s, nil
}

// checkFolder refuses a folder in which another user could open a socket, or put one.
func checkFolder(folder string) error {
	info, err := os.Lstat(folder)
	if err == nil && (!info.IsDir() || !isPrivate(info)) {
		err = fmt.Errorf("%s is not a folder of this user's alone: remove it, or set TMPDIR to another place", folder)
	}
	return err
}

// Close removes the socket, and ends the requests that are under way.
func (s *Server) Close() error {
	s.stop()
	err := s.listener.Close()
	s.serving.Wait()
	return err
}

func (s *Server) accept(ctx context.Context) {
	slots := make(chan struct{}, maxConnections)
	for ctx.Err() == nil {
		conn, err := s.listener.Accept()
		if err != nil {
			select {
			case <-ctx.Done():
			case <-time.After(acceptPause):
			}
			continue
		}
		slots <- struct{}{}
		s.serving.Go(func() {
			s.serve(ctx, conn)
			<-slots
		})
	}
}

// serve has no use for the errors of the connection: they mean that the client has gone.
func (s *Server) serve(ctx context.Context, conn net.Conn) {
	defer conn.Close()
	_ = conn.SetReadDeadline(time.Now().Add(requestTimeout))
	defer context.AfterFunc(ctx, func() { time.AfterFunc(lastReplyTimeout, func() { _ = conn.Close() }) })()
	replies := json.NewEncoder(conn)
	var r request
	if err := json.NewDecoder(io.LimitReader(conn, maxRequest)).Decode(&r); err != nil {
		_ = replies.Encode(reply{Done: true, Error: "cannot read the request: " + err.Error()})
		return
	}
	_ = conn.SetReadDeadline(time.Time{})
	ctx, hungUp := context.WithCancel(ctx)
	s.serving.Go(func() {
		_, _ = io.Copy(io.Discard, conn)
		hungUp()
	})
	last := reply{Done: true}
	if err := s.answer(ctx, r, replies); err != nil {
		last.Error = err.Error()
	}
	_ = replies.Encode(last)
}

func (s *Server) answer(ctx context.Context, r request, replies *json.Encoder) error {
	switch r.Verb {
	case tellStatus:
		return replies.Encode(reply{Status: new(s.launch.Status(r.Measure))})
	case tellLog:
		return s.launch.Log(ctx, r.Process, r.Last, r.Follow, func(lines []Line) error { return replies.Encode(reply{Lines: lines}) })
	case Stop, Start, Restart:
		return s.launch.Control(ctx, r.Verb, r.Process)
	}
	return fmt.Errorf("the launch does not know the request %.80q; it may be of an older Gyre", r.Verb)
}
