// Package bridge shows a ROS 2 system to browsers: to Foxglove and Lichtblick, to web applications that speak
// rosbridge, and on a page of its own. It is what "gyre bridge" runs, and docs/bridge.md is its manual.
//
// A [Handler] serves all three on one path. A WebSocket that names Foxglove's subprotocol gets that protocol,
// one that names none gets rosbridge v2, and any other request gets the page.
//
// The zero [Config] only reads, and only for programs on this host and for the bridge's own page.
package bridge

import (
	"context"
	"crypto/rand"
	"fmt"
	"net/http"
	"strings"
	"sync"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/bridge/internal/client"
	"github.com/gyre-ros/gyre/rmw/bridge/internal/foxglove"
	"github.com/gyre-ros/gyre/rmw/bridge/internal/rosbridge"
	"github.com/gyre-ros/gyre/rmw/bridge/internal/system"
	"github.com/gyre-ros/gyre/rtps"
)

// DefaultMaxClients is how many WebSockets are served at once, unless [Config] says otherwise.
const DefaultMaxClients = 32

// Config says who may use a bridge, and for what. Refusals name the flag of "gyre bridge" that sets a field.
//
// In a pattern, * stands for any text. Show, Hide and Drive match the full names of topics, services, actions,
// nodes and parameters, and the name of a parameter is like /node.name.
type Config struct {
	// Control lets clients publish, call services, send goals, serve, and change parameters (--control).
	Control bool
	// Show, unless it is empty, has the patterns of all that clients see (--show). They see nothing that
	// matches Hide (--hide). Drive, unless it is empty, narrows what Control allows (--drive).
	Show, Hide, Drive []string
	// IncludeHidden lists the names that are [rmw.Hidden] too (--include-hidden).
	IncludeHidden bool
	// FullImages keeps raw images at their resolution even on a link that is too slow for them (--full-images).
	FullImages bool

	// Token is a secret that each request must bring, as ?token= or as a bearer token. Without one, requests
	// from other hosts are refused. [rand.Text] makes a good one.
	Token string
	// Origins has patterns like https://app.foxglove.dev, of the other sites whose pages may connect (--allow-origin).
	Origins []string
	// Hosts has the patterns of more names under which the bridge is reached, without a port (--allow-host).
	Hosts []string
	// MaxClients bounds the WebSockets (--max-clients). Zero means [DefaultMaxClients].
	MaxClients int

	// Paths are folders with packages, in which types and assets are looked for before AMENT_PREFIX_PATH (--path).
	Paths []string
	// Settings are those that the node was made with, for the page's findings. Nil stands for the defaults.
	Settings *rtps.Config
}

// Handler is a bridge. It may be mounted under any prefix that ends in a slash, with [http.StripPrefix].
type Handler struct {
	system   *system.System
	access   access
	settings rtps.Config
	// id tells clients whether a new connection leads to the same bridge.
	id      string
	clients chan struct{} // a semaphore
	api     api

	ctx    context.Context
	cancel context.CancelFunc

	mu       sync.Mutex // orders the start of a request and the end of ctx
	requests sync.WaitGroup
}

// New returns a bridge that works through a node, until it or the node is closed. Give it a node of its own,
// because clients are not shown that node's subscriptions.
func New(node *rmw.Node, config Config) (*Handler, error) {
	if config.MaxClients < 0 {
		return nil, fmt.Errorf("the number of clients cannot be %d", config.MaxClients)
	}
	if config.MaxClients == 0 {
		config.MaxClients = DefaultMaxClients
	}
	access, err := newAccess(config)
	if err != nil {
		return nil, err
	}
	h := &Handler{access: access, settings: rtps.DefaultConfig(), id: rand.Text(), clients: make(chan struct{}, config.MaxClients), api: newAPI()}
	if config.Settings != nil {
		h.settings = *config.Settings
	}
	h.ctx, h.cancel = context.WithCancel(node.Context())
	h.system, err = system.New(h.ctx, node, system.Policy{
		Control: config.Control, Show: config.Show, Hide: config.Hide, Drive: config.Drive,
		ListHidden: config.IncludeHidden, FullImages: config.FullImages,
	}, config.Paths)
	if err != nil {
		h.cancel()
		return nil, err
	}
	return h, nil
}

// Close ends the connections of all clients, which [http.Server] does not, and all that they have opened.
func (h *Handler) Close() error {
	h.mu.Lock()
	h.cancel()
	h.mu.Unlock()
	h.requests.Wait()
	return h.system.Close()
}

// begin counts a request that uses the node, unless the bridge has been closed.
func (h *Handler) begin() bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.ctx.Err() != nil {
		return false
	}
	h.requests.Add(1)
	return true
}

// ServeHTTP serves the page and both WebSocket protocols, to the requests that the handler's [Config] admits.
func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("Referrer-Policy", "no-referrer") // the link holds the token
	path := strings.TrimPrefix(r.URL.Path, "/")
	endpoint, isAPI := strings.CutPrefix(path, "api/")
	isSocket := strings.EqualFold(r.Header.Get("Upgrade"), "websocket")
	refused := h.access.checkHost(r)
	if refused == nil && (isAPI || isSocket) { // the page's files hold no secret, and the page explains a refusal
		refused = h.access.checkClient(r)
	}
	switch {
	case refused != nil:
		h.refuse(w, refused)
	case r.Method != http.MethodGet && r.Method != http.MethodHead:
		w.Header().Set("Allow", "GET, HEAD")
		http.Error(w, "only GET and HEAD are served", http.StatusMethodNotAllowed)
	case !isAPI && !isSocket:
		serveFile(w, r, path)
	case !h.begin():
		http.Error(w, "the bridge has stopped", http.StatusServiceUnavailable)
	case isSocket:
		defer h.requests.Done()
		h.serveSocket(w, r)
	default:
		defer h.requests.Done()
		h.serveAPI(w, r, endpoint)
	}
}

// refuse logs the reason too, since a browser does not show its user why a WebSocket has failed.
func (h *Handler) refuse(w http.ResponseWriter, r *refusal) {
	h.system.WarnOnce("a client was refused: " + r.reason)
	if r.status == http.StatusUnauthorized {
		w.Header().Set("WWW-Authenticate", "Bearer")
	}
	http.Error(w, r.reason, r.status)
}

func (h *Handler) serveSocket(w http.ResponseWriter, r *http.Request) {
	select {
	case h.clients <- struct{}{}:
		defer func() { <-h.clients }()
	default:
		h.refuse(w, &refusal{http.StatusServiceUnavailable, fmt.Sprintf("the bridge has its %d clients; --max-clients allows more", cap(h.clients))})
		return
	}
	maxMessage := client.MaxRequest
	if h.system.Control {
		maxMessage = client.MaxMessage
	}
	c, err := client.Accept(h.ctx, w, r, foxglove.Subprotocols, maxMessage)
	if err != nil {
		return // the client has been told
	}
	var session client.Session
	if c.Subprotocol() != "" {
		session = foxglove.Start(h.system, c, h.id)
	} else {
		session = rosbridge.Start(h.system, c)
	}
	if err := c.Run(session); err != nil {
		h.system.WarnOnce(fmt.Sprint("a client was disconnected: ", err))
	}
}
