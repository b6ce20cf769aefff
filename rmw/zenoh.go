package rmw

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/gyre-ros/gyre/internal/escape"
	"github.com/gyre-ros/gyre/internal/zenoh"
	"github.com/gyre-ros/gyre/internal/zenohenv"
	"github.com/gyre-ros/gyre/rmw/internal/graph"
	"github.com/gyre-ros/gyre/rmw/internal/middleware"
	"github.com/gyre-ros/gyre/rmw/internal/roszenoh"
	"github.com/gyre-ros/gyre/rtps"
)

const (
	defaultZenohEndpoint = "tcp/localhost:7447"
	// defaultZenohLease is that of DDS. With rmw_zenoh's minute, a robot would take as long to return from an outage.
	defaultZenohLease = 10 * time.Second
	securityVariable  = "ROS_SECURITY_ENABLE"
)

// ErrNoRouter reports, from [Node.WaitDiscovery], that a node on Zenoh has no connection. The node goes on dialling.
var ErrNoRouter = middleware.ErrNoRouter

// ZenohConfig holds the settings of a node that uses Zenoh in place of DDS, as the nodes of rmw_zenoh_cpp do. The
// zero value joins domain 0 through the router of this host.
type ZenohConfig struct {
	// Domain is what ROS_DOMAIN_ID is to other nodes.
	Domain int
	// Endpoints are routers, like "tcp/robot.local:7447" or "tls/fleet.example:7447". The first that answers is
	// used. None means "tcp/localhost:7447".
	Endpoints []string
	// TLS is for the endpoints that ask for it. Nil trusts the system's authorities, and shows no certificate.
	TLS *tls.Config
	// Lease is how long a silent connection counts as alive, on both sides. Zero means ten seconds.
	Lease time.Duration
	// Humble leaves the hashes of types out of all keys, as ROS 2 Humble does. Its nodes exchange no messages with
	// those that use them.
	Humble bool
	// Dial, unless it is nil, makes the TCP connections.
	Dial func(ctx context.Context, network, address string) (net.Conn, error)
	// Logger gets the warnings about the connection. Nil means the log of the node.
	Logger *slog.Logger

	// loaded holds the settings as LoadZenohConfig returned them, with their sources.
	loaded   []rtps.Setting
	warnings []string
}

// WithZenoh gives the node a Zenoh session of its own, whatever RMW_IMPLEMENTATION says.
func WithZenoh(cfg ZenohConfig) NodeOption {
	return func(o *nodeOptions) { o.chooseParticipant(nil, &cfg, nil) }
}

// UsesZenoh reports whether the node uses Zenoh, and not DDS.
func (n *Node) UsesZenoh() bool { return n.participant.usesZenoh }

// LoadZenohConfig returns the settings that ROS_DOMAIN_ID, ROS_DISTRO, ZENOH_SESSION_CONFIG_URI and
// ZENOH_CONFIG_OVERRIDE give. They are what nodes use if RMW_IMPLEMENTATION is rmw_zenoh_cpp.
//
// An error names the variable, or the file and line, at fault. A request for DDS Security, or for a feature of
// Zenoh that Gyre lacks and cannot do without, is an error that matches [errors.ErrUnsupported].
func LoadZenohConfig() (ZenohConfig, error) { return LoadZenohConfigFrom(os.Environ()) }

// LoadZenohConfigFrom is [LoadZenohConfig] for the environment of another process, given as "NAME=value" strings.
func LoadZenohConfigFrom(environ []string) (ZenohConfig, error) {
	env := zenohenv.Environment(environ)
	if asksForSecurity(env) {
		return ZenohConfig{}, refuseSecurity(securityVariable)
	}
	overDDS, err := rtps.LoadConfigFrom(environ)
	if err != nil {
		return ZenohConfig{}, err
	}
	if overDDS.Security.Enabled() {
		return ZenohConfig{}, refuseSecurity("GYRE_CONFIG or CYCLONEDDS_URI")
	}
	session, err := env.Session()
	if err != nil {
		return ZenohConfig{}, err
	}
	c := ZenohConfig{
		Domain: overDDS.Domain, Endpoints: session.Endpoints, TLS: session.TLS, Lease: session.Lease,
		Humble: env.Get("ROS_DISTRO") == "humble", warnings: session.Warnings,
	}
	sources := map[string]string{"endpoints": session.EndpointsSource, "tls": session.TLSSource, "lease": session.LeaseSource}
	if env.ChoosesZenoh() {
		sources["middleware"] = zenohenv.MiddlewareVariable
	}
	if c.Humble {
		sources["humble"] = "ROS_DISTRO"
	}
	sources["domain"] = c.noteSettingsOfDDS(&overDDS)
	c.loaded = c.list(sources)
	return c, nil
}

func asksForSecurity(env zenohenv.Environment) bool {
	return strings.EqualFold(env.Get(securityVariable), "true")
}

func refuseSecurity(source string) error {
	return fmt.Errorf("%w: %s asks for DDS Security, which cannot protect Zenoh; use a DDS in %s, or ask for none and give the router a tls/ endpoint",
		errors.ErrUnsupported, source, zenohenv.MiddlewareVariable)
}

// noteSettingsOfDDS warns of what variables set for DDS alone, and returns the source of the domain. The files of a
// DDS vendor are not meant for Zenoh in the first place.
func (c *ZenohConfig) noteSettingsOfDDS(overDDS *rtps.Config) (domainSource string) {
	plain := rtps.DefaultConfig()
	defaults := plain.Settings()
	for i, s := range overDDS.Settings() {
		switch {
		case s.Name == "domain":
			domainSource = s.Source
		case s.Value != defaults[i].Value && (strings.HasPrefix(s.Source, "ROS_") || strings.HasPrefix(s.Source, "GYRE_")):
			c.warnings = append(c.warnings, fmt.Sprintf("%s sets %s, which is a setting of DDS and does nothing on Zenoh", s.Source, s.Name))
		}
	}
	return domainSource
}

func (c *ZenohConfig) endpoints() []string {
	if len(c.Endpoints) == 0 {
		return []string{defaultZenohEndpoint}
	}
	return c.Endpoints
}

func (c *ZenohConfig) list(sources map[string]string) []rtps.Setting {
	all := []rtps.Setting{
		{Name: "middleware", Value: zenohenv.Implementation},
		{Name: "domain", Value: strconv.Itoa(c.Domain)},
		{Name: "endpoints", Value: "[" + strings.Join(c.endpoints(), ", ") + "]"},
		{Name: "tls", Value: describeTLS(c.TLS)},
		{Name: "lease", Value: cmp.Or(c.Lease, defaultZenohLease).String()},
		{Name: "humble", Value: strconv.FormatBool(c.Humble)},
	}
	for i := range all {
		all[i].Source = cmp.Or(sources[all[i].Name], "default")
	}
	return all
}

func describeTLS(config *tls.Config) string {
	description := "the system's authorities"
	if config == nil {
		return description
	}
	if config.RootCAs != nil {
		description = "own authorities"
	}
	if config.InsecureSkipVerify {
		description += ", any name"
	}
	if len(config.Certificates) > 0 {
		description += ", a client certificate"
	}
	return description
}

// Settings lists the settings, each with its source. One that code has changed has the source "code".
func (c *ZenohConfig) Settings() []rtps.Setting {
	all, before := c.list(nil), c.loaded
	if before == nil {
		before = new(ZenohConfig).list(nil)
	}
	for i := range all {
		all[i].Source = "code"
		if all[i].Value == before[i].Value {
			all[i].Source = before[i].Source
		}
	}
	return all
}

// Warnings lists the settings of the environment that [LoadZenohConfig] does not follow. A node logs them.
func (c *ZenohConfig) Warnings() []string { return slices.Clone(c.warnings) }

func openZenoh(cfg ZenohConfig, log slog.Handler, enclave string) (*participant, error) {
	if cfg.Domain < 0 {
		return nil, fmt.Errorf("%w: the domain %d is negative", ErrOption, cfg.Domain)
	}
	session := zenoh.Config{TLS: cfg.TLS, Lease: cmp.Or(cfg.Lease, defaultZenohLease), Dial: cfg.Dial}
	for _, text := range cfg.endpoints() {
		endpoint, err := zenoh.ParseEndpoint(text)
		if err != nil {
			return nil, err
		}
		session.Endpoints = append(session.Endpoints, endpoint)
	}
	logger := cmp.Or(cfg.Logger, slog.New(log))
	for _, warning := range cfg.warnings {
		logger.Warn(escape.Line(warning))
	}
	// Code may have its reasons, as a relay has that joins a secured robot to a router. But it is never silent.
	if asksForSecurity(os.Environ()) {
		logger.Warn(fmt.Sprintf("%s is true, but this node uses Zenoh, which DDS Security does not protect; only a tls/ endpoint does, of %s",
			securityVariable, strings.Join(cfg.endpoints(), ", ")))
	}
	cache := graph.NewCache()
	inner, err := roszenoh.Open(roszenoh.Config{Session: session, Domain: cfg.Domain, Enclave: enclave, NoHashes: cfg.Humble, Logger: logger}, cache)
	if err != nil {
		return nil, err
	}
	return &participant{Participant: inner, graph: cache, domain: cfg.Domain, usesZenoh: true, holders: 1}, nil
}
