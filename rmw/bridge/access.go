package bridge

import (
	"crypto/sha256"
	"crypto/subtle"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"os"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/rmw/bridge/internal/system"
)

// access decides who may use the bridge.
//
// A browser lets any site open a WebSocket to any address, loopback too. It says which site in Origin. A site
// can also have its own name resolve to the bridge's address, and so become the same origin. Host then gives it away.
type access struct {
	token          string
	origins, hosts []string
}

type refusal struct {
	status int
	reason string
}

func newAccess(config Config) (access, error) {
	a := access{token: config.Token, hosts: []string{"localhost", "*.localhost"}}
	for _, origin := range config.Origins {
		if !strings.HasSuffix(origin, "://") {
			origin = strings.TrimSuffix(origin, "/")
		}
		if _, rest, hasScheme := strings.Cut(origin, "://"); origin != "*" && origin != "null" && (!hasScheme || strings.Contains(rest, "/")) {
			return a, fmt.Errorf("%q is no origin: write its scheme, host and port, like http://localhost:3000", origin)
		}
		a.origins = append(a.origins, strings.ToLower(origin))
	}
	for _, host := range config.Hosts {
		if _, err := netip.ParseAddr(host); err != nil && (host == "" || strings.ContainsAny(host, ":/")) {
			return a, fmt.Errorf("%q is no host: write a name without a scheme or a port, like robot.example.org", host)
		}
		a.hosts = append(a.hosts, strings.ToLower(host))
	}
	if own, err := os.Hostname(); err == nil && a.token != "" {
		a.hosts = append(a.hosts, strings.ToLower(own), strings.ToLower(own)+".local")
	}
	return a, nil
}

func matchesAny(patterns []string, text string) bool {
	return slices.ContainsFunc(patterns, func(pattern string) bool { return system.Match(pattern, strings.ToLower(text)) })
}

// checkHost takes any address behind a token, since the bridge cannot know those that are forwarded to it, and
// no site can make a browser name one.
func (a *access) checkHost(r *http.Request) *refusal {
	host := strings.TrimSuffix((&url.URL{Host: r.Host}).Hostname(), ".")
	if address, err := netip.ParseAddr(host); err == nil && (address.IsLoopback() || a.token != "") || matchesAny(a.hosts, host) {
		return nil
	}
	return &refusal{http.StatusForbidden, fmt.Sprintf("the bridge is not known as %.255[1]q; if that name is yours, start it with --allow-host %.255[1]s", host)}
}

func (a *access) checkClient(r *http.Request) *refusal {
	if refused := a.checkOrigin(r); refused != nil {
		return refused
	}
	switch {
	case a.token == "" && !isLocal(r):
		return &refusal{http.StatusForbidden, "the bridge has no token, so it serves only its own host; --listen with another address gives it one"}
	case a.token != "" && !a.isToken(r.URL.Query().Get("token")) && !a.isToken(strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer ")):
		return &refusal{http.StatusUnauthorized, "the token is missing or wrong; use the whole link that the bridge printed, with its ?token="}
	}
	return nil
}

func (a *access) checkOrigin(r *http.Request) *refusal {
	origin := r.Header.Get("Origin")
	if site := r.Header.Get("Sec-Fetch-Site"); origin == "" && (site == "cross-site" || site == "same-site") {
		return &refusal{http.StatusForbidden, "a page of another site may not ask for this"} // as an image, for example
	}
	parsed, err := url.Parse(origin)
	if origin == "" || err == nil && parsed.Host != "" && strings.EqualFold(parsed.Host, r.Host) || matchesAny(a.origins, origin) {
		return nil
	}
	return &refusal{http.StatusForbidden, fmt.Sprintf("pages of %.255[1]q may not connect; if you trust them, start the bridge with --allow-origin %.255[1]s", origin)}
}

func (a *access) isToken(given string) bool {
	want, got := sha256.Sum256([]byte(a.token)), sha256.Sum256([]byte(given))
	return subtle.ConstantTimeCompare(want[:], got[:]) == 1
}

// isLocal reports whether a request comes over loopback or a Unix socket.
func isLocal(r *http.Request) bool {
	if _, unix := r.Context().Value(http.LocalAddrContextKey).(*net.UnixAddr); unix {
		return true
	}
	peer, err := netip.ParseAddrPort(r.RemoteAddr)
	return err == nil && peer.Addr().IsLoopback()
}
