// Package zenohenv reads the variables with which ROS 2 chooses Zenoh and configures a node's session.
//
// As in rmw_zenoh, ZENOH_SESSION_CONFIG_URI names a file of Zenoh's settings, and ZENOH_CONFIG_OVERRIDE has
// pairs like "connect/endpoints=[...];..." that take precedence. Most of those settings tune Zenoh's own
// implementation, and are passed over. One that would change whom a session reaches, or how safely, is followed,
// refused or warned of.
package zenohenv

import (
	"crypto/tls"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/gyre-ros/gyre/internal/json5"
	"github.com/gyre-ros/gyre/internal/zenoh"
)

// The variables.
const (
	MiddlewareVariable = "RMW_IMPLEMENTATION"
	fileVariable       = "ZENOH_SESSION_CONFIG_URI"
	overrideVariable   = "ZENOH_CONFIG_OVERRIDE"
	attemptsVariable   = "ZENOH_ROUTER_CHECK_ATTEMPTS"
)

// Implementation is the value of RMW_IMPLEMENTATION that chooses Zenoh.
const Implementation = "rmw_zenoh_cpp"

// Environment is a list of "NAME=value" strings. Of two with one name the later counts.
type Environment []string

// Get returns a variable's value without the white space around it.
func (e Environment) Get(name string) string {
	for _, entry := range slices.Backward(e) {
		if value, found := strings.CutPrefix(entry, name+"="); found {
			return strings.TrimSpace(value)
		}
	}
	return ""
}

// ChoosesZenoh reports whether the nodes of this environment use Zenoh.
func (e Environment) ChoosesZenoh() bool { return e.Get(MiddlewareVariable) == Implementation }

// Session is what the environment says of a session. What it does not set is zero.
type Session struct {
	Endpoints []string
	Lease     time.Duration
	TLS       *tls.Config
	// EndpointsSource, LeaseSource and TLSSource are each a variable, or a file and a line.
	EndpointsSource, LeaseSource, TLSSource string
	// Warnings has a sentence for each setting that is not followed.
	Warnings []string
}

// Session reads the settings. An error names the variable, or the file and line, at fault. One for a setting that
// cannot be followed, and is too important to pass over, matches [errors.ErrUnsupported].
func (e Environment) Session() (Session, error) {
	r := reader{settings: map[string]setting{}}
	if err := r.load(e.Get(fileVariable), e.Get(overrideVariable)); err != nil {
		return Session{}, err
	}
	r.refuseUnsupported()
	r.readEndpoints()
	r.readLease()
	r.readTLS()
	r.warnOfIgnored()
	if attempts := e.Get(attemptsVariable); attempts != "" && attempts != "1" && !strings.HasPrefix(attempts, "-") {
		r.warn("%s is %q, and Gyre does not follow it: a node starts without a router, and connects when there is one", attemptsVariable, attempts)
	}
	return r.Session, r.err
}

// mode returns the role that the settings are written for. Gyre is a client whatever it is.
func (r *reader) mode() string {
	if s, found := r.find("mode", json5.String); found {
		return s.Text
	}
	return "peer"
}

// list returns a list of strings, which may be given for each mode.
func (r *reader) list(path string) (items []string, source string) {
	s, found := r.find(path, json5.Array)
	if !found {
		s, found = r.find(path+"/"+r.mode(), json5.Array)
	}
	if !found {
		return nil, ""
	}
	for _, item := range s.Items {
		if item.Kind != json5.String {
			r.fail(s, errors.New("each item must be a string"))
		}
		items = append(items, item.Text)
	}
	return items, s.source
}

// readEndpoints passes over the protocols that Gyre lacks, if that leaves any.
func (r *reader) readEndpoints() {
	const path = "connect/endpoints"
	endpoints, source := r.list(path)
	var unsupported error
	for _, text := range endpoints {
		_, err := zenoh.ParseEndpoint(text)
		switch {
		case err == nil:
			r.Endpoints = append(r.Endpoints, text)
			r.EndpointsSource = source
		case errors.Is(err, errors.ErrUnsupported):
			unsupported = err
			r.warn("%s: %v; the other endpoints are used", source, err)
		default:
			r.fail(setting{path: path, source: source}, err)
		}
	}
	if len(r.Endpoints) == 0 && unsupported != nil {
		r.fail(setting{path: path, source: source}, unsupported)
	}
}

func (r *reader) readLease() {
	s, found := r.find("transport/link/tx/lease", json5.Number)
	if !found {
		return
	}
	milliseconds, err := strconv.ParseUint(s.Text, 0, 32)
	r.Lease = time.Duration(milliseconds) * time.Millisecond
	r.LeaseSource = s.source
	if err != nil || r.Lease < zenoh.MinLease {
		r.fail(s, fmt.Errorf("%s is not a whole number of milliseconds, from %d to 4294967295", s.Text, zenoh.MinLease.Milliseconds()))
	}
}

// refuseUnsupported refuses what would leave a node unheard, or less protected than its owner thinks.
func (r *reader) refuseUnsupported() {
	for _, refusal := range []struct{ path, what string }{
		{"namespace", "prefix for its keys"},
		{"transport/unicast/lowlatency", "low-latency transport"},
		{"transport/auth/usrpwd/user", "login by password; use TLS with a client certificate"},
		{"transport/auth/pubkey/private_key_pem", "login by key; use TLS with a client certificate"},
		{"transport/auth/pubkey/private_key_file", "login by key; use TLS with a client certificate"},
		{"access_control/enabled", "access control within a node; put the rules in the router's settings"},
	} {
		if s, on := r.isOn(refusal.path); on {
			r.fail(s, fmt.Errorf("%w: Gyre's Zenoh client has no %s", errors.ErrUnsupported, refusal.what))
		}
	}
}

func (r *reader) warnOfIgnored() {
	for _, ignored := range []struct{ path, instead string }{
		{"scouting/multicast/enabled", "it finds its router only by connect/endpoints"},
		{"transport/unicast/compression/enabled", "its messages are not compressed"},
		{"transport/shared_memory/enabled", "its messages go through the router's socket"},
		{"transport/link/tls/close_link_on_expiration", "a certificate is checked only when a connection is made"},
		{"id", "each session gets a random id"},
		{"downsampling", "put that in the router's settings"},
		{"low_pass_filter", "put that in the router's settings"},
		{"qos/publication", "it gives large messages a lower priority by itself"},
		{"qos/network", "put that in the router's settings"},
	} {
		if s, on := r.isOn(ignored.path); on {
			r.warn("%s sets %s, and Gyre does not follow it: %s", s.source, s.path, ignored.instead)
		}
	}
	const client = "it is a client of a router, and does not listen"
	if r.mode() == "router" {
		r.warn("%s sets mode to router, and Gyre does not follow it: %s", r.settings["mode"].source, client)
	}
	// By default a node of rmw_zenoh listens on any free port, for the peers that the router tells of it.
	listening, source := r.list("listen/endpoints")
	if slices.ContainsFunc(listening, func(endpoint string) bool { return !strings.HasSuffix(endpoint, ":0") }) {
		r.warn("%s sets listen/endpoints, and Gyre does not follow it: %s", source, client)
	}
}
