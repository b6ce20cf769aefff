// Package bridgeserver puts a bridge on a port, for gyre bridge and gyre launch --view.
package bridgeserver

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"crypto/tls"
	"errors"
	"fmt"
	"log"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/gyre-ros/gyre/internal/escape"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/bridge"
	"github.com/gyre-ros/gyre/rtps"
)

// DefaultAddress has the port on which Foxglove looks first.
const DefaultAddress = loopback + ":" + defaultPort

const loopback, defaultPort = "127.0.0.1", "8765"

// The limits of HTTP. A WebSocket has the bridge's own.
const (
	maxConnections = 512
	maxHeaderBytes = 64 << 10
	requestTime    = 10 * time.Second
	responseTime   = time.Minute
	idleTime       = time.Minute
)

// Server is a port that is open, and that serves a bridge once it is started.
type Server struct {
	listener    net.Listener
	certificate *tls.Certificate
	config      bridge.Config
	// host is the one that the user has named.
	host string
}

// Listen opens an address, which is HOST:PORT, HOST or PORT. One that other hosts can reach gets a token, if the
// configuration has none. The certificate is nil for plain HTTP.
func Listen(address string, certificate *tls.Certificate, config bridge.Config) (*Server, error) {
	host, port := splitAddress(address)
	listener, err := net.Listen("tcp", net.JoinHostPort(host, port))
	if err != nil {
		return nil, err
	}
	s := &Server{listener: listener, certificate: certificate, config: config, host: host}
	if config.Token == "" && s.IsExposed() {
		s.config.Token = rand.Text()
	}
	if _, err := netip.ParseAddr(host); err != nil && host != "" {
		s.config.Hosts = append([]string{host}, config.Hosts...)
	}
	return s, nil
}

func splitAddress(address string) (host, port string) {
	if host, port, err := net.SplitHostPort(address); err == nil {
		return host, port
	}
	if _, err := strconv.Atoi(address); err == nil || address == "" {
		return loopback, cmp.Or(address, defaultPort)
	}
	return strings.Trim(address, "[]"), defaultPort
}

func (s *Server) address() netip.AddrPort { return s.listener.Addr().(*net.TCPAddr).AddrPort() }

// Close closes the port of a server, whether or not it was started.
func (s *Server) Close() error { return s.listener.Close() }

// IsExposed reports whether other hosts can reach the server.
func (s *Server) IsExposed() bool { return !s.address().Addr().IsLoopback() }

// hosts returns the names by which the server is reached. For all interfaces those are their IPv4 addresses.
func (s *Server) hosts() (hosts []string) {
	if !s.address().Addr().IsUnspecified() {
		return []string{s.host}
	}
	addresses, _ := net.InterfaceAddrs() // loopback is left
	for _, address := range addresses {
		if network, ok := address.(*net.IPNet); ok && network.IP.To4() != nil && network.IP.IsGlobalUnicast() {
			hosts = append(hosts, network.IP.String())
		}
	}
	return append(hosts, loopback)
}

// Links returns the addresses of the page, with the scheme "http", or of the WebSocket, with "ws".
func (s *Server) Links(scheme string) (links []string) {
	if s.certificate != nil {
		scheme += "s"
	}
	for _, host := range s.hosts() {
		link := url.URL{Scheme: scheme, Host: net.JoinHostPort(host, fmt.Sprint(s.address().Port())), Path: "/"}
		if s.config.Token != "" {
			link.RawQuery = url.Values{"token": {s.config.Token}}.Encode()
		}
		links = append(links, link.String())
	}
	return links
}

// Start serves a bridge through a node that was made with the given settings. The function that it returns
// serves until ctx ends, and then closes the bridge and the port.
func (s *Server) Start(node *rmw.Node, settings rtps.Config) (serve func(context.Context) error, err error) {
	s.config.Settings = &settings
	handler, err := bridge.New(node, s.config)
	if err != nil {
		return nil, err
	}
	server := &http.Server{
		Handler: handler, MaxHeaderBytes: maxHeaderBytes, ReadTimeout: requestTime, WriteTimeout: responseTime, IdleTimeout: idleTime,
		ConnState: limitConnections(), ErrorLog: log.New(debugLog{node}, "", 0),
	}
	listener := s.listener
	if s.certificate != nil { // without HTTP/2, which cannot hand a connection over to a WebSocket
		listener = tls.NewListener(listener, &tls.Config{Certificates: []tls.Certificate{*s.certificate}})
	}
	return func(ctx context.Context) error {
		defer context.AfterFunc(ctx, func() { _ = server.Close() })() // which Serve reports
		err := server.Serve(listener)
		if ctx.Err() != nil {
			err = nil
		}
		return errors.Join(err, handler.Close())
	}, nil
}

// limitConnections closes a new connection at once if too many speak HTTP.
func limitConnections() func(net.Conn, http.ConnState) {
	var open atomic.Int32
	return func(conn net.Conn, state http.ConnState) {
		switch state {
		case http.StateNew:
			if open.Add(1) > maxConnections {
				_ = conn.Close() // nothing was sent on it
			}
		case http.StateClosed, http.StateHijacked:
			open.Add(-1)
		}
	}
}

// debugLog takes the server's complaints, such as one for each browser that does not trust its certificate yet.
type debugLog struct{ node *rmw.Node }

func (l debugLog) Write(line []byte) (int, error) {
	level := slog.LevelDebug
	if bytes.Contains(line, []byte("panic")) {
		level = slog.LevelError
	}
	l.node.Logger().Log(context.Background(), level, escape.Text(strings.TrimSpace(string(line))))
	return len(line), nil
}
