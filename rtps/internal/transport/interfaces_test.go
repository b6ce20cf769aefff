package transport

import (
	"net/netip"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestASelectorWithAnExclamationMarkLeavesOut(t *testing.T) {
	own := netip.MustParsePrefix("192.168.186.3/24")
	for selectors, want := range map[string]bool{
		"": true, "usb0": true, "eth0": false, "!eth0": true, "!usb0": false, "!192.168.186.0": false,
		"192.168.0.0/16 !usb0": false, "!192.168.186.4 usb0": true, "!wlan0 eth0": false,
	} {
		o := Options{Interfaces: strings.Fields(selectors)}
		assert.Equal(t, want, o.allows("usb0", own), selectors)
	}
}
