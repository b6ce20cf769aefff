package zenoh

import (
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"
)

// Endpoint is where a router listens.
type Endpoint struct {
	// Address is a host and a port.
	Address string
	TLS     bool
}

// ParseEndpoint reads a locator like "tcp/robot.local:7447". The error for one of Zenoh's other protocols, or
// for options after the address, matches [errors.ErrUnsupported].
func ParseEndpoint(text string) (Endpoint, error) {
	protocol, address, found := strings.Cut(text, "/")
	switch {
	case !found || strings.Contains(protocol, ":"):
		return Endpoint{}, fmt.Errorf("the endpoint %q is not like tcp/HOST:PORT or tls/HOST:PORT", text)
	case protocol != "tcp" && protocol != "tls":
		return Endpoint{}, fmt.Errorf("the endpoint %q: %w: Gyre speaks Zenoh over tcp and tls, and not over %s", text, errors.ErrUnsupported, protocol)
	case strings.ContainsAny(address, "?#"):
		return Endpoint{}, fmt.Errorf("the endpoint %q: %w: Gyre follows no options after the address", text, errors.ErrUnsupported)
	}
	host, port, err := net.SplitHostPort(address)
	if number, portErr := strconv.ParseUint(port, 10, 16); err != nil || portErr != nil || host == "" || number == 0 {
		return Endpoint{}, fmt.Errorf("the endpoint %q needs a host and a port from 1 to 65535, like %s/localhost:7447", text, protocol)
	}
	return Endpoint{Address: address, TLS: protocol == "tls"}, nil
}

func (e Endpoint) String() string {
	if e.TLS {
		return "tls/" + e.Address
	}
	return "tcp/" + e.Address
}
