package transport

import (
	"errors"
	"fmt"
	"net/netip"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// sendTimeout is the longest that one Send waits for room in the socket's buffer. The portable socket
	// then gives one datagram a longer second try.
	sendTimeout = 5 * time.Millisecond
	// pollInterval is the time between two looks at the interfaces, where the system tells of no change.
	pollInterval = 2 * time.Second
)

// socket is a UDP socket, in the form that suits the system.
type socket interface {
	Receiver
	send(batch []Datagram, host *Host) outcome
	// setGroups makes the socket a member of its group on these interfaces and on no others. It
	// returns the cause for each interface on which that failed.
	setGroups(indexes []int) map[int]error
	port() uint16
	receiveBuffer() int
	unread() bool
	close() error
}

// socketOptions describes one socket. One whose address is a group shares its port.
type socketOptions struct {
	role                      Role
	address                   netip.AddrPort
	receiveBuffer, sendBuffer int
	// waiting is the quickest way to wait that it may use.
	waiting waiting
}

// udp is a Transport on the machine's network.
type udp struct {
	options    Options
	meta, data socket
	groups     []socket
	host       atomic.Pointer[Host]
	changed    chan struct{}
	// failedJoins has the interfaces on which the last attempt to join the group failed.
	failedJoins map[int]error

	stopWatching func()
	closing      sync.Once
}

// OpenUDP opens the sockets of one participant.
func OpenUDP(o Options) (Transport, error) { return openUDP(o, openSocket, watchLinks) }

func openUDP(o Options, open func(socketOptions) (socket, error), watch func(func()) (stop func())) (Transport, error) {
	if err := o.check(); err != nil {
		return nil, err
	}
	u := &udp{options: o, changed: make(chan struct{}, 1), stopWatching: func() {}}
	if err := u.bind(open); err != nil {
		return nil, errors.Join(err, u.Close())
	}
	// The watch starts before the first look, so that no change falls between the two.
	var looking sync.Mutex
	looking.Lock()
	u.stopWatching = watch(func() {
		looking.Lock()
		defer looking.Unlock()
		u.lookAgain()
	})
	links, err := listLinks(o.IPv6)
	if err == nil {
		u.adopt(links)
		err = o.checkSelection(links)
	}
	looking.Unlock()
	if err != nil {
		return nil, errors.Join(err, u.Close())
	}
	return u, nil
}

func (u *udp) bind(open func(socketOptions) (socket, error)) error {
	o := &u.options
	at := func(role Role, addr netip.Addr, port uint16, w waiting) (socket, error) {
		address := netip.AddrPortFrom(addr, port)
		s, err := open(socketOptions{role, address, o.ReceiveBuffer, o.SendBuffer, w})
		if err != nil {
			return nil, fmt.Errorf("listening on %v: %w", address, err)
		}
		return s, nil
	}
	forData, forGroup := sleeping, sleeping
	switch {
	case o.BusyPoll:
		forData = busyPolling
	case o.Blocking:
		forData, forGroup = blocking, blocking
	}
	index, err := o.claimIndex(func(metaPort, dataPort uint16) error {
		meta, err := at(UnicastDiscovery, o.bindAddress(), metaPort, parking)
		if err != nil {
			return err
		}
		if u.data, err = at(UnicastData, o.bindAddress(), dataPort, forData); err != nil {
			return errors.Join(err, meta.close())
		}
		u.meta = meta
		return nil
	})
	if err != nil {
		return err
	}
	u.host.Store(&Host{
		MetaPort: u.meta.port(), DataPort: u.data.port(), Index: index,
		Group: o.group(), ReceiveBuffer: u.data.receiveBuffer(),
	})
	if !o.group().IsValid() {
		return nil
	}
	meta, err := at(MulticastDiscovery, o.group(), MetaMulticastPort(o.Domain), parking)
	switch {
	case err != nil && o.Multicast:
		return err
	case err != nil:
		// Unicast still finds most participants of this host.
		o.warn(fmt.Sprintf("%v, so nodes that multicast on loopback may not be found: stop the program that has the port", err))
		return nil
	case !o.Multicast:
		u.groups = []socket{meta}
		return nil
	}
	data, err := at(MulticastData, o.group(), DataMulticastPort(o.Domain), forGroup)
	if err != nil {
		return errors.Join(err, meta.close())
	}
	u.groups = []socket{meta, data}
	return nil
}

// adopt joins the group on the selected links, and publishes them. It reports whether anything changed.
func (u *udp) adopt(links []link) bool {
	o := &u.options
	host := *u.host.Load()
	host.Interfaces = nil
	host.Unused = nil
	host.Local = nil
	host.Routes = listRoutes(o.IPv6)
	for _, l := range links {
		for _, p := range l.Prefixes {
			host.Local = append(host.Local, p.Addr())
		}
		selected := o.selected(l)
		switch {
		case len(l.Prefixes) == 0:
		case len(selected) == 0:
			host.Unused = append(host.Unused, UnusedInterface{l.Interface, "not selected"})
		case !l.up:
			host.Unused = append(host.Unused, UnusedInterface{l.Interface, "down"})
		default:
			l.Prefixes = selected
			l.Unflagged = l.Loopback && !o.IPv6 && (o.LoopbackDiscovery || !l.Multicast && o.choosesInterfaces())
			host.Interfaces = append(host.Interfaces, l.Interface)
		}
	}
	u.joinGroup(host.Interfaces)
	return !reflect.DeepEqual(u.host.Swap(&host), &host)
}

func (u *udp) lookAgain() {
	if links, err := listLinks(u.options.IPv6); err == nil && u.adopt(links) {
		select {
		case u.changed <- struct{}{}:
		default:
		}
	}
}

func (u *udp) Send(batch []Datagram) (failed int, err error) {
	result := u.data.send(batch, u.host.Load())
	return result.failed, result.err
}

func (u *udp) sockets() []socket {
	if u.meta == nil {
		return nil
	}
	return append([]socket{u.data, u.meta}, u.groups...)
}

func (u *udp) Receivers() []Receiver {
	var receivers []Receiver
	for _, s := range u.sockets() {
		receivers = append(receivers, s)
	}
	return receivers
}

func (u *udp) Unread() bool { return slices.ContainsFunc(u.sockets(), socket.unread) }

func (u *udp) Host() Host { return *u.host.Load() }

func (u *udp) Changed() <-chan struct{} { return u.changed }

func (u *udp) Close() (err error) {
	u.closing.Do(func() {
		u.stopWatching()
		for _, s := range u.sockets() {
			err = errors.Join(err, s.close())
		}
	})
	return err
}

// pollLinks calls look from time to time, until stop returns.
func pollLinks(look func()) (stop func()) {
	done := make(chan struct{})
	var running sync.WaitGroup
	running.Go(func() {
		for ticks := time.Tick(pollInterval); ; {
			select {
			case <-ticks:
				look()
			case <-done:
				return
			}
		}
	})
	return func() {
		close(done)
		running.Wait()
	}
}
