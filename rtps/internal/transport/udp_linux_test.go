package transport

import (
	"fmt"
	"net/netip"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/gyre-ros/gyre/internal/testenv"
)

// The portable sockets are tried here too. Like those of other systems, they are to hear only the
// groups that they have joined.
func init() {
	open := func(o socketOptions) (socket, error) {
		s, err := openPortableSocket(o)
		if err != nil {
			return nil, err
		}
		raw, err := s.(*portableSocket).conn.SyscallConn()
		if err != nil {
			return nil, err
		}
		return s, raw.Control(func(fd uintptr) { _ = unix.SetsockoptInt(int(fd), unix.IPPROTO_IP, unix.IP_MULTICAST_ALL, 0) })
	}
	udpOpeners["portable"] = func(o Options) (Transport, error) { return openUDP(o, open, pollLinks) }
}

func ip(t *testing.T, commands ...string) {
	t.Helper()
	testenv.NeedIsolation(t)
	cmd := exec.Command(testenv.Tool(t, "ip", "iproute2"), "-batch", "-")
	cmd.Stdin = strings.NewReader(strings.Join(commands, "\n") + "\n")
	out, err := cmd.CombinedOutput()
	require.NoError(t, err, "%s", out)
}

// addCable makes two joined interfaces, left and right, with an MTU of 1500.
func addCable(t *testing.T) {
	ip(t, "link add left type veth peer name right",
		"address add 10.1.0.1/24 dev left", "address add fd01::1/64 dev left nodad",
		"address add 10.2.0.1/24 dev right", "address add fd02::1/64 dev right nodad",
		"link set left up", "link set right up")
	t.Cleanup(func() { ip(t, "link delete left") })
	require.Eventually(t, func() bool {
		links, _ := listLinks(false)
		return len(slices.DeleteFunc(links, func(l link) bool { return !l.up })) == 3
	}, patience, time.Millisecond)
}

func names(host Host) (all []string) {
	for _, i := range host.Interfaces {
		all = append(all, i.Name)
	}
	slices.Sort(all)
	return all
}

func awaitInterfaces(t *testing.T, transport Transport, want ...string) {
	t.Helper()
	awaitHost(t, transport, func(host Host) bool { return slices.Equal(names(host), want) })
}

func awaitHost(t *testing.T, transport Transport, holds func(Host) bool) {
	t.Helper()
	for !holds(transport.Host()) {
		select {
		case <-transport.Changed():
		case <-time.After(patience):
			require.FailNow(t, "no change", "the interfaces are %+v", transport.Host().Interfaces)
		}
	}
}

func TestSelection(t *testing.T) {
	addCable(t)
	for selectors, want := range map[string]string{
		"": "left lo right", "left": "left", "10.2.0.1": "right", "10.1.0.0": "left", "10.0.0.0/8": "left right", "lo absent": "lo",
	} {
		host := opener(OpenUDP).must(t, Options{Index: IndexNone, Interfaces: strings.Fields(selectors)}).Host()
		assert.Equal(t, strings.Fields(want), names(host), selectors)
		assert.Len(t, host.Local, 3)
		assert.Len(t, host.Unused, 3-len(host.Interfaces))
	}
	host := opener(OpenUDP).must(t, Options{IPv6: true, Interfaces: []string{"left"}}).Host()
	assert.Equal(t, []netip.Prefix{netip.MustParsePrefix("fd01::1/64")}, host.Interfaces[0].Prefixes)
	assert.Equal(t, 1500, host.Interfaces[0].MTU)
	assert.Positive(t, host.ReceiveBuffer)

	_, err := OpenUDP(Options{Interfaces: []string{"absent"}})
	assert.ErrorContains(t, err, `no network interface matches ["absent"]; this host has lo`)
}

func TestLoopbackOnlyHearsNoOtherAddress(t *testing.T) {
	addCable(t)
	eachUDP(t, func(t *testing.T, open opener) {
		a, b := open.must(t, Options{LoopbackOnly: true}), open.must(t, Options{Index: 1})
		assert.Equal(t, []string{"lo"}, names(a.Host()))
		heard := listen(t, a)
		send(t, b, Datagram{To: netip.MustParseAddrPort("10.1.0.1:7411"), Head: []byte("outside")}, Datagram{To: dataAddress(a), Head: []byte("inside")})
		assert.Equal(t, "inside", heard.next(t).payload)
	})
}

func TestMulticastOnlyOnSelectedInterfaces(t *testing.T) {
	addCable(t)
	ip(t, "link add far type veth peer name beyond", "address add 10.3.0.1/24 dev far", "address add fd03::1/64 dev far nodad",
		"link set far up", "link set beyond up")
	t.Cleanup(func() { ip(t, "link delete far") })
	for _, ipv6 := range []bool{false, true} {
		o := Options{Index: IndexAuto, IPv6: ipv6, Multicast: true, Interfaces: []string{"left"}}
		left := opener(OpenUDP).must(t, o)
		o.Interfaces = []string{"far"}
		far := opener(OpenUDP).must(t, o)
		awaitInterfaces(t, far, "far")
		heardLeft, heardFar := listen(t, left), listen(t, far)
		group := netip.AddrPortFrom(left.Host().Group, 7400)
		send(t, far, Datagram{To: group, Via: far.Host().Interfaces[0].Index, Head: []byte("far")})
		assert.Equal(t, "far", heardFar.next(t).payload)
		send(t, left, Datagram{To: group, Via: left.Host().Interfaces[0].Index, Head: []byte("left")})
		assert.Equal(t, "left", heardLeft.next(t).payload)
	}
}

func TestASelectedLoopbackCarriesMulticastWithoutTheFlag(t *testing.T) {
	ip(t, "link set lo multicast off")
	t.Cleanup(func() { ip(t, "link set lo multicast on") })
	o := Options{Index: IndexAuto, Multicast: true}
	assert.False(t, opener(OpenUDP).must(t, o).Host().Interfaces[0].Multicast)

	o.Interfaces = []string{"lo"}
	transport := opener(OpenUDP).must(t, o)
	heard, via := listen(t, transport), transport.Host().Interfaces[0]
	require.True(t, via.Multicast && via.Unflagged)
	send(t, transport, Datagram{To: netip.AddrPortFrom(standardGroup4, 7400), Via: via.Index, Head: []byte("hello")})
	assert.Equal(t, "hello", heard.next(t).payload)
}

func TestInterfacesComeAndGo(t *testing.T) {
	testenv.NeedIsolation(t)
	a := opener(OpenUDP).must(t, Options{Multicast: true})
	heard := listen(t, a)
	// More rounds than a socket may have memberships, so those of the interfaces that went must be left.
	for round := range 12 {
		t.Run(fmt.Sprint(round), func(t *testing.T) {
			addCable(t)
			awaitInterfaces(t, a, "left", "lo", "right")
			for _, via := range a.Host().Interfaces {
				require.True(t, via.Multicast)
				send(t, a, Datagram{To: netip.AddrPortFrom(standardGroup4, 7401), Via: via.Index})
				assert.Equal(t, via.Prefixes[0].Addr(), heard.next(t).from.Addr())
			}
		})
		awaitInterfaces(t, a, "lo")
	}
}

func TestOffloadAndItsRefusal(t *testing.T) {
	addCable(t)
	a := opener(OpenUDP).must(t, Options{Multicast: true, Interfaces: []string{"left"}})
	heard := listen(t, a)
	exchange := func(d Datagram) (joined bool) {
		send(t, a, d, d, d)
		for range 3 {
			got := heard.next(t)
			assert.Len(t, got.payload, len(d.Head))
			joined = got.joined
		}
		return joined
	}
	small := Datagram{To: dataAddress(a), Head: make([]byte, 1000)}
	assert.True(t, exchange(small))
	overMTU := Datagram{To: netip.AddrPortFrom(standardGroup4, 7401), Via: a.Host().Interfaces[0].Index, Head: make([]byte, 3000)}
	assert.False(t, exchange(overMTU))
	assert.True(t, exchange(small), "one narrow path does not end offload")
	require.NoError(t, unix.SetsockoptInt(a.(*udp).data.(*linuxSocket).fd, unix.SOL_SOCKET, unix.SO_NO_CHECK, 1))
	assert.False(t, exchange(small), "the kernel refuses offload without checksums")
}

func TestFullSendBufferDoesNotBlock(t *testing.T) {
	addCable(t)
	eachUDP(t, func(t *testing.T, open opener) {
		a := open.must(t, Options{SendBuffer: 4096})
		// What waits for a neighbour that does not answer stays charged to the socket.
		batch := slices.Repeat([]Datagram{{To: netip.MustParseAddrPort("10.1.0.9:7411"), Head: make([]byte, 1000)}}, 500)
		failed, err := a.Send(batch)
		assert.Error(t, err)
		assert.Greater(t, failed, 400)
	})
}

func TestOnlyASteadyStreamMakesASocketBusy(t *testing.T) {
	var w waiter
	after := func(count int, waited time.Duration) bool {
		for range count {
			w.note(waited)
		}
		return w.busy
	}
	assert.False(t, after(busyAfter-1, 0) || after(1, shortWait) || after(busyAfter-1, 0), "bursts do not count")
	assert.True(t, after(1, 0) && after(idleAfter-1, shortWait) && after(1, 0) && after(idleAfter-1, shortWait))
	assert.False(t, after(1, shortWait))
	assert.True(t, after(busyAfter, 0))
	w.inbox.errno = unix.EAGAIN
	assert.False(t, after(1, maxSleep))
}

func TestBusyReceiverSleepsOnlyWithAProcessorToSpare(t *testing.T) {
	testenv.NeedIsolation(t)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	a := opener(OpenUDP).must(t, Options{})
	socket, packets := a.(*udp).data.(*linuxSocket), newPackets(1)
	for _, processors := range []int{1, 2, 1} {
		runtime.GOMAXPROCS(processors)
		socket.waiter.busy = true
		send(t, a, Datagram{To: dataAddress(a)})
		_, err := socket.Receive(packets)
		require.NoError(t, err)
		assert.Equal(t, processors == 1, socket.waiter.registered)
	}

	// A sleeper that hears nothing goes back to the poller, and still hears what comes later.
	runtime.GOMAXPROCS(2)
	socket.waiter.busy = true
	time.AfterFunc(3*maxSleep, func() { _, _ = a.Send([]Datagram{{To: dataAddress(a), Head: []byte("late")}}) })
	_, err := socket.Receive(packets)
	require.NoError(t, err)
	assert.Equal(t, "late", string(packets[0].Buf[:packets[0].N]))
}

func BenchmarkSendAndReceive(b *testing.B) {
	testenv.NeedIsolation(b)
	for _, shape := range []struct{ count, size int }{{1, 80}, {46, 1400}, {1, 65000}} {
		b.Run(fmt.Sprint(shape.count, "x", shape.size), func(b *testing.B) {
			a := opener(OpenUDP).must(b, Options{})
			receiver, packets := a.Receivers()[0], newPackets(1)
			batch := slices.Repeat([]Datagram{{To: dataAddress(a), Head: make([]byte, shape.size)}}, shape.count)
			b.SetBytes(int64(shape.count * shape.size))
			for b.Loop() {
				_, _ = a.Send(batch)
				for left := shape.count * shape.size; left > 0; left -= packets[0].N {
					_, _ = receiver.Receive(packets)
				}
			}
		})
	}
}

func TestSocketsSayWhatTheyAre(t *testing.T) {
	eachUDP(t, func(t *testing.T, open opener) {
		a := open.must(t, Options{Multicast: true})
		host := a.Host()
		addresses := map[Role]netip.AddrPort{
			UnicastData: netip.AddrPortFrom(loopback4, host.DataPort), UnicastDiscovery: netip.AddrPortFrom(loopback4, host.MetaPort),
			MulticastData: netip.AddrPortFrom(host.Group, 7401), MulticastDiscovery: netip.AddrPortFrom(host.Group, 7400),
		}
		require.Len(t, a.Receivers(), len(addresses))
		for _, r := range a.Receivers() {
			to, packets := addresses[r.Role()], newPackets(1)
			send(t, a, Datagram{To: to, Via: host.Interfaces[0].Index, Head: []byte(r.Role().String())})
			_, err := r.Receive(packets)
			require.NoError(t, err)
			assert.Equal(t, r.Role().String(), string(packets[0].Buf[:packets[0].N]))
			assert.Equal(t, to.Addr().IsMulticast(), r.Role().Multicast())
		}
		require.NoError(t, a.Close())
		_, err := a.Receivers()[0].Receive(newPackets(1))
		assert.False(t, Temporary(err))
	})
}

// With IP_RECVERR, Linux reports a refused datagram on the next read, as Windows always does.
func TestASocketWorksOnAfterATemporaryError(t *testing.T) {
	testenv.NeedIsolation(t)
	a := opener(OpenUDP).must(t, Options{})
	socket, packets := a.(*udp).data.(*linuxSocket), newPackets(1)
	require.NoError(t, unix.SetsockoptInt(socket.fd, unix.IPPROTO_IP, unix.IP_RECVERR, 1))
	send(t, a, Datagram{To: netip.AddrPortFrom(loopback4, 9)})
	_, err := socket.Receive(packets)
	require.ErrorIs(t, err, unix.ECONNREFUSED)
	assert.True(t, Temporary(err))

	send(t, a, Datagram{To: dataAddress(a), Head: []byte("again")})
	_, err = socket.Receive(packets)
	require.NoError(t, err)
	assert.Equal(t, "again", string(packets[0].Buf[:packets[0].N]))
}
