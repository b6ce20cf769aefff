package engine_test

import (
	"encoding/binary"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"slices"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/ddspolicy"
	"github.com/gyre-ros/gyre/netbuf"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/discovery"
	"github.com/gyre-ros/gyre/rtps/internal/engine"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/peer"
	"github.com/gyre-ros/gyre/rtps/internal/reader"
	"github.com/gyre-ros/gyre/rtps/internal/session"
	"github.com/gyre-ros/gyre/rtps/internal/settings"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
	"github.com/gyre-ros/gyre/rtps/internal/transport"
	"github.com/gyre-ros/gyre/rtps/internal/writer"
)

var (
	group          = netip.MustParseAddr("239.255.0.1")
	loopback       = transport.Interface{Name: "lo", Index: 1, Prefixes: []netip.Prefix{netip.MustParsePrefix("127.0.0.1/8")}, MTU: 65536, Loopback: true}
	dataGroup      = []netip.AddrPort{netip.AddrPortFrom(group, 7401)}
	errUnreachable = errors.New("network is unreachable")
)

// config is the settings of all parts of an engine, under the names that the parts give them.
type config struct {
	rtps.Config
	Prefix                           dds.Prefix
	LocalOnly, Silent                bool
	MulticastData, MulticastWireless bool
	MergeRetransmits, MergeCatchUp   bool
	FirstCount                       uint32
	Trace                            *trace.Log
	SharedMemory                     engine.SharedMemory
	Enclave                          *ddspolicy.Enclave
	Serve                            netip.AddrPort
}

// defaults are those of package rtps, but for receive buffers that are quicker to make.
var defaults = func() config {
	c := config{Config: rtps.DefaultConfig(), MulticastData: true, MergeRetransmits: true}
	c.ReceiveBufferSize = 4 * netbuf.MaxDatagram
	return c
}()

func (n *node) engineSettings() engine.Settings {
	c := &n.settings
	s := engine.Settings{
		Prefix: c.Prefix, Trace: c.Trace, SharedMemory: c.SharedMemory,
		OnEvent:   func(call func()) { n.events = append(n.events, call) },
		OnWarning: func(message string, _ []slog.Attr) { n.warnings = append(n.warnings, message) },
	}
	share(&s.Network, c)
	share(&s.Discovery, c)
	share(&s.Writers, c)
	share(&s.Readers, c)
	s.Discovery.Session = session.Settings{Enclave: c.Enclave, StartJob: func(job local.Job) {
		n.jobs++
		n.Env.AddJob(job)
	}}
	return s
}

func share[Part peer.Settings | discovery.Settings | writer.Settings | reader.Settings](part *Part, c *config) {
	settings.Share(part, &c.Config)
	settings.Share(part, c)
}

// node is an engine with its shell and its machine.
type node struct {
	*engine.Engine
	world    *world
	settings config
	host     transport.Host
	machine  int
	inputs   [2]*engine.Input // for unicast and for multicast

	// uplink is the machine's way into the network, and socket the way from the network to the engine.
	uplink, socket queue
	// brokenLink is the index of an interface on which every send fails.
	brokenLink int
	// A node that is cut off is alone on its network. One that is stuck makes no queued deliveries.
	cutOff, stuck, dead bool
	// lateness is how long after its deadline a timer fires.
	lateness time.Duration

	born, deadline time.Duration
	wallOffset     time.Duration
	publishers     []*publisher
	subscribers    []*subscriber
	events         []func()
	warnings       []string
	// jobs counts the steps of handshakes that it has run.
	jobs int
	// unread, if set, reports whether datagrams wait in its sockets.
	unread func() bool
}

// ethernet returns an interface of a machine on the network 10.network.0.0/16.
func ethernet(network, machine int) transport.Interface {
	address := netip.AddrFrom4([4]byte{10, byte(network), byte(machine >> 8), byte(machine)})
	return transport.Interface{
		Name: fmt.Sprint("eth", network), Index: 2 + network, Prefixes: []netip.Prefix{netip.PrefixFrom(address, 16)}, MTU: 1500, Multicast: true,
	}
}

// add starts a participant, on a machine of its own unless an option says otherwise.
func (w *world) add(options ...func(*node)) *node {
	w.machines++
	n := &node{world: w, settings: defaults, machine: w.machines, born: w.now}
	binary.BigEndian.PutUint32(n.settings.Prefix[:], uint32(w.machines))
	n.host = transport.Host{Group: group, ReceiveBuffer: 4 << 20}
	n.plug(ethernet(0, n.machine))
	for _, option := range options {
		option(n)
	}
	n.host.MetaPort, n.host.DataPort = transport.MetaPort(n.settings.Domain, n.host.Index), transport.DataPort(n.settings.Domain, n.host.Index)
	n.Engine = engine.New(n.engineSettings(), n.host, n.wall())
	n.inputs = [2]*engine.Input{n.NewInput(false), n.NewInput(true)}
	w.nodes = append(w.nodes, n)
	n.do(n.Advance)
	return n
}

// beside puts a node on the machine of another, at a participant index.
func beside(other *node, index int) func(*node) {
	return func(n *node) {
		n.machine, n.host.Index = other.machine, index
		n.plug(other.host.Interfaces[1:]...)
	}
}

// plug gives the machine these interfaces besides loopback.
func (n *node) plug(links ...transport.Interface) {
	n.host.Interfaces, n.host.Local = append([]transport.Interface{loopback}, links...), nil
	for _, link := range n.host.Interfaces {
		n.host.Local = append(n.host.Local, link.Prefixes[0].Addr())
	}
	if n.Engine != nil {
		n.do(func() { n.Discovery.SetHost(n.host) })
	}
}

func noMulticast(n *node) {
	n.host.Group = netip.Addr{}
	for i := range n.host.Interfaces {
		n.host.Interfaces[i].Multicast = false
	}
}

func (n *node) address() netip.Addr { return n.host.Local[len(n.host.Local)-1] }

func (n *node) wall() int64 {
	const year2026 = 1_767_225_600 * time.Second
	return int64(year2026 + n.world.now + n.wallOffset)
}

// linkTo is the machine's routing table. It has no default route.
func (n *node) linkTo(d *transport.Datagram) *transport.Interface {
	to := d.To.Addr()
	for i := range n.host.Interfaces {
		link := &n.host.Interfaces[i]
		if to.IsMulticast() && link.Index == d.Via || link.Prefixes[0].Contains(to) || slices.Contains(n.host.Local, to) {
			return link
		}
	}
	return nil
}

// hears reports whether a datagram that left by the given interface reaches one of the node's sockets.
func (n *node) hears(f *packet, via *transport.Interface) bool {
	to, port := f.to.Addr(), f.to.Port()
	if to.IsMulticast() {
		return to == n.host.Group && port-transport.MetaMulticastPort(n.settings.Domain) < 2 &&
			slices.ContainsFunc(n.host.Interfaces, func(link transport.Interface) bool {
				return link.Multicast && link.Prefixes[0].Overlaps(via.Prefixes[0])
			})
	}
	return (port == n.host.MetaPort || port == n.host.DataPort) && via.Loopback == (n.machine == f.sender.machine) && slices.Contains(n.host.Local, to)
}

// do calls f as the shell would with the lock held, and then does all that follows from it.
func (n *node) do(f func()) {
	if n.dead {
		return
	}
	n.SetTime("sim", n.world.now-n.born, n.wall())
	f()
	for n.callBack() || n.feedWriters() || n.transmit() {
		continue
	}
	n.deadline = never
	if at, ok := n.Deadline(); ok {
		n.deadline = n.born + at + n.lateness
	}
}

func (n *node) callBack() (worked bool) {
	for _, r := range n.Env.TakeReleases(nil) {
		r.Release()
	}
	for _, job := range n.Env.TakeJobs() {
		worked = true
		job.Run()
		if job.Done != nil {
			job.Done()
		}
	}
	if n.Readers.HasInline() {
		q := n.Readers.TakeInline()
		worked = drain(q)
		n.Readers.ReturnInline(q)
	}
	if !n.stuck && drain(&n.Readers.Queued) {
		worked = true
	}
	events := n.events
	n.events = nil
	for _, event := range events {
		event()
	}
	n.settings.Trace.Flush()
	return worked || len(events) > 0
}

func drain(q *reader.Queue) (worked bool) {
	for q.Begin() {
		q.Run()
		q.End()
		worked = true
	}
	return worked
}

func (n *node) feedWriters() (worked bool) {
	for _, p := range n.publishers {
		worked = p.feed() || worked
	}
	return worked
}

func (n *node) transmit() bool {
	if !n.Pending() {
		return false
	}
	if n.unread != nil && n.Readers.WantsSocketState() {
		n.Readers.SetSocketsUnread(n.unread())
	}
	batch, failed := n.Poll(), 0
	n.Seal()
	for i := range batch {
		if !n.world.send(n, &batch[i]) {
			failed++
		}
	}
	n.Sent(failed, errUnreachable)
	return true
}

func (n *node) receive(from netip.AddrPort, multicast bool, datagram []byte) {
	n.do(func() {
		input := n.inputs[0]
		if multicast {
			input = n.inputs[1]
		}
		var room [1]transport.Packet
		packet := &input.Reserve(room[:])[0]
		packet.From, packet.N = from, copy(packet.Buf, datagram)
		input.Open(room[:])
		input.Receive(0, packet)
		for input.NeedsPin() {
			input.Pin()
			input.Resume()
		}
	})
}

// kill ends the node without a word to anyone, and requires that it gives back all its buffers.
func (n *node) kill() {
	n.world.t.Helper()
	n.cutOff = true
	n.machine = -1
	n.brokenLink = loopback.Index
	n.close()
}

// close ends the node in order, and requires that it gives back all its buffers.
func (n *node) close() {
	n.world.t.Helper()
	if n.dead {
		return
	}
	n.stuck = false
	n.do(n.Close)
	for _, input := range n.inputs {
		input.Close()
	}
	require.Zero(n.world.t, n.Stats().BufferBytes, "receive buffers were not returned")
	require.Equal(n.world.t, never, n.deadline, "a timer outlives the engine")
	n.dead = true
	n.world.nodes = slices.DeleteFunc(slices.Clone(n.world.nodes), func(other *node) bool { return other == n })
}

func (w *world) close() {
	w.t.Helper()
	for _, n := range w.nodes {
		n.close()
	}
}

// knows returns the numbers of remote participants and endpoints that the node knows.
func (n *node) knows() (participants, endpoints int) {
	for _, d := range n.Discovery.Known() {
		switch {
		case d.Participant.Local:
		case d.Endpoint.GUID.IsZero():
			participants++
		default:
			endpoints++
		}
	}
	return participants, endpoints
}

func (n *node) peers() int {
	s := n.Stats()
	return int(s.ParticipantsFound - s.ParticipantsLeft - s.LeasesExpired)
}
