package plan

import (
	"regexp"
	"time"

	"github.com/gyre-ros/gyre/internal/rosname"
	"github.com/gyre-ros/gyre/internal/rosyaml"
)

var (
	sideName     = regexp.MustCompile(`^[\w-]{1,64}$`)
	variableName = regexp.MustCompile(`^\w+$`)
	// Zenoh lets options follow the port.
	routerEndpoint = regexp.MustCompile(`^(tcp|tls)/\S+:\d{1,5}([?#]\S*)?$`)
)

func (p *parser) side(key, value *rosyaml.Node) {
	s := Side{Name: key.Value, Line: key.Line}
	switch {
	case !sideName.MatchString(s.Name):
		p.failf(key, "%.80q is no name for a side: use up to 64 letters, digits, underscores and hyphens", s.Name)
	case len(p.plan.Sides) == maxSides:
		p.failf(key, "there are more than the limit of %d sides", maxSides)
	}
	f := p.fields(value, "the side "+s.Name, "middleware", "domain", "router", "discovery_server", "namespace", "enclave", "lease", "env")
	if n := f.get("domain"); n != nil {
		s.Domain = new(p.integer(n, "domain", 0, maxDomain))
	}
	s.Namespace = p.namespace(f.get("namespace"), "namespace")
	s.Enclave = p.namespace(f.get("enclave"), "enclave")
	s.Lease = time.Duration(p.number(f.get("lease"), "lease", minLease, maxLease) * float64(time.Second))
	for _, e := range p.entries(f.get("env"), "env") {
		if !variableName.MatchString(e.Key.Value) {
			p.failf(e.Key, "%.80q is no name for a variable", e.Key.Value)
		}
		s.Env = append(s.Env, e.Key.Value+"="+p.expanded(e.Value, e.Key.Value))
	}
	p.middleware(&s, f)
	p.sides[s.Name] = s
	p.plan.Sides = append(p.plan.Sides, s)
}

// middleware reads the keys that say which middleware a side has, or that only one of them has.
func (p *parser) middleware(s *Side, f fields) {
	s.Middleware = Middleware(p.choice(f.get("middleware"), "middleware", string(DDS), string(Zenoh)))
	imply := func(n *rosyaml.Node, key string, m Middleware) {
		if s.Middleware != "" && s.Middleware != m {
			p.failf(n, "%s is for %s, but the side %s uses %s", key, m, s.Name, s.Middleware)
		}
		s.Middleware = m
	}
	for _, n := range p.oneOrMore(f.get("router"), "router") {
		imply(n, "router", Zenoh)
		router := p.text(n, "router")
		if !routerEndpoint.MatchString(router) {
			p.failf(n, "the router %.80q is not like tcp/HOST:7447 or tls/HOST:7447", router)
		}
		s.Routers = append(s.Routers, router)
	}
	if n := f.get("discovery_server"); n != nil {
		imply(n, "discovery_server", DDS)
		s.Env = append(s.Env, "ROS_DISCOVERY_SERVER="+p.text(n, "discovery_server"))
	}
}

func (p *parser) namespace(n *rosyaml.Node, what string) string {
	if n == nil {
		return ""
	}
	namespace, err := rosname.Namespace(p.text(n, what))
	p.check(n, err)
	return namespace
}
