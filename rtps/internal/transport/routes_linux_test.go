package transport

import (
	"net/netip"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

func FuzzParseRoute(f *testing.F) {
	header := []byte{unix.AF_INET, 16, 0, 0, unix.RT_TABLE_MAIN, unix.RTPROT_BOOT, 0, unix.RTN_UNICAST, 0, 0, 0, 0}
	f.Add(append(header, 8, 0, unix.RTA_DST, 0, 10, 8, 0, 0, 8, 0, unix.RTA_OIF, 0, 2, 0, 0, 0))
	f.Fuzz(func(t *testing.T, data []byte) {
		message := syscall.NetlinkMessage{Header: syscall.NlMsghdr{Type: unix.RTM_NEWROUTE}, Data: data}
		route := parseRoute(&message, netip.IPv4Unspecified())
		if host := (Host{Routes: []Route{route}}); host.RouteTo(route.To.Addr()) != route.Via {
			require.False(t, route.To.IsValid())
		}
	})
}
