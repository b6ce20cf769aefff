package peers

import (
	"context"
	"errors"
	"math/rand/v2"
	"net"
	"os"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/test/internal/proc"
)

const (
	// routerPatience bounds a router's start and its stop. Only a failing test takes that long.
	routerPatience = 90 * time.Second
	// A router's port lies below those that systems give to outgoing connections, so that none of those takes
	// it while the router restarts.
	firstRouterPort, routerPorts = 20000, 12000
)

// portsTaken starts anywhere, so that test programs which share a network try different ports.
var portsTaken = func() *atomic.Int32 {
	var taken atomic.Int32
	taken.Store(rand.Int32N(routerPorts))
	return &taken
}()

// Router is a Zenoh router on loopback that lasts as long as its test. It is for one goroutine at a time.
type Router struct {
	t        testing.TB
	port     string
	settings []string
	process  *proc.Process // nil while it is stopped
}

// NewRouter returns a router that has its port, but has not started. It skips the test where zenoh-c is not
// installed. Each setting is "key/path=JSON5", in which {port} stands for the port.
func NewRouter(t testing.TB, settings ...string) *Router {
	t.Helper()
	testenv.Long(t)
	if _, err := ZenohC(); errors.Is(err, ErrMissing) {
		testenv.Missing(t, err.Error())
	}
	r := &Router{t: t, port: freePort(t)}
	for _, setting := range settings {
		r.settings = append(r.settings, strings.ReplaceAll(setting, "{port}", r.port))
	}
	t.Cleanup(func() {
		if r.process != nil && t.Failed() {
			t.Log(r.process)
		}
		r.Kill()
	})
	return r
}

// StartRouter is [NewRouter] and [Router.Start].
func StartRouter(t testing.TB, settings ...string) *Router {
	t.Helper()
	r := NewRouter(t, settings...)
	r.Start()
	return r
}

func freePort(t testing.TB) string {
	t.Helper()
	for range routerPorts {
		port := strconv.Itoa(firstRouterPort + int(portsTaken.Add(1))%routerPorts)
		listener, err := net.Listen("tcp4", "127.0.0.1:"+port)
		if err == nil && listener.Close() == nil {
			return port
		}
	}
	t.Fatal("no port of 127.0.0.1 is free")
	return ""
}

// Addr is like "127.0.0.1:20000".
func (r *Router) Addr() string { return "127.0.0.1:" + r.port }

// Endpoint is like "tcp/127.0.0.1:20000".
func (r *Router) Endpoint() string { return "tcp/" + r.Addr() }

// Start starts a router that is stopped, and returns once it listens.
func (r *Router) Start() {
	r.t.Helper()
	cmd, err := RouterCommand(r.Endpoint(), r.settings...)
	r.check(err)
	r.process, err = proc.Start(cmd)
	r.check(err)
	ctx, cancel := context.WithTimeout(context.Background(), routerPatience)
	defer cancel()
	r.check(r.process.AwaitLine(ctx, "ready"))
}

// Stop has the router close its sessions and end.
func (r *Router) Stop() {
	r.t.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), routerPatience)
	defer cancel()
	r.check(r.process.Finish(ctx))
	r.process = nil
}

// Kill ends the router at once, if it is running.
func (r *Router) Kill() {
	if r.process != nil {
		r.process.Kill()
		r.process = nil
	}
}

// Restart is [Router.Kill] and [Router.Start].
func (r *Router) Restart() {
	r.t.Helper()
	r.Kill()
	r.Start()
}

// Signal sends a signal to a router that is running, such as one that stalls it.
func (r *Router) Signal(signal os.Signal) { r.process.Signal(signal) }

func (r *Router) check(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal("the Zenoh router: ", err)
	}
}
