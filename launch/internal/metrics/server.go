// Package metrics serves the figures of a launch's processes, and of the nodes and topics around them, to Prometheus.
// It measures from outside, so the nodes need to know nothing of it, and may be in any language.
package metrics

import (
	"context"
	"errors"
	"io"
	"log"
	"net"
	"net/http"
	"strconv"
	"sync"
	"time"

	"golang.org/x/net/netutil"

	"github.com/gyre-ros/gyre/internal/launchctl"
	"github.com/gyre-ros/gyre/internal/promtext"
	"github.com/gyre-ros/gyre/rmw"
)

const (
	// followPeriod is how often the graph is searched for new topics. Their messages count from then on.
	followPeriod = time.Second
	// maxLoggers is how many loggers are told apart, since any peer can make names up. Others count together.
	maxLoggers = 1000
	// The limits of HTTP. A robot has a scraper or two, which come several times a minute.
	maxConnections = 32
	maxHeaderBytes = 64 << 10
	requestTime    = 10 * time.Second
	responseTime   = time.Minute
	idleTime       = 2 * time.Minute
)

// Server is a port that is open, and that serves metrics once it is started.
type Server struct {
	listener net.Listener
	selects  func(topic string) bool
	close    func() error
}

// Listen opens an address, which is HOST:PORT, or a PORT on loopback. The server will subscribe to the topics that
// selects chooses.
func Listen(address string, selects func(topic string) bool) (*Server, error) {
	if _, err := strconv.Atoi(address); err == nil {
		address = net.JoinHostPort("127.0.0.1", address)
	}
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, err
	}
	return &Server{listener, selects, listener.Close}, nil
}

// URL returns what to scrape.
func (s *Server) URL() string { return "http://" + s.listener.Addr().String() + "/metrics" }

// Start serves what status tells and what node sees. It takes over node.
func (s *Server) Start(node *rmw.Node, status func() launchctl.Status) error {
	graph, err := watchGraph(node, s.selects)
	if err != nil {
		return errors.Join(err, node.Close())
	}
	routes := http.NewServeMux()
	routes.Handle("GET /{$}", http.RedirectHandler("/metrics", http.StatusFound))
	routes.Handle("GET /metrics", promtext.Handler(func(page *promtext.Page) {
		launch := status()
		addProcesses(page, launch)
		graph.addNodes(page, launch.Processes)
		graph.addLogs(page)
		graph.addTopics(page)
	}))
	server := &http.Server{
		Handler: routes, MaxHeaderBytes: maxHeaderBytes, ReadTimeout: requestTime, WriteTimeout: responseTime, IdleTimeout: idleTime,
		ErrorLog: log.New(io.Discard, "", 0),
	}
	ctx, stop := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { graph.follow(ctx) })
	running.Go(func() { _ = server.Serve(netutil.LimitListener(s.listener, maxConnections)) }) // it ends when it is closed
	s.close = func() error {
		stop()
		err := server.Close()
		running.Wait()
		return errors.Join(err, node.Close())
	}
	return nil
}

// Close closes the port, whether or not the server was started. It does nothing for nil.
func (s *Server) Close() error {
	if s == nil {
		return nil
	}
	return s.close()
}
