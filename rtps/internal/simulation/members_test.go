package simulation

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"time"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/transport"
)

// receiveBuffer is the size of an rbuf. Small ones are cheap to make, and are recycled within a run.
const receiveBuffer = 128 << 10

// vendors are the usual ones. Nil is Gyre.
var vendors = []*vendor{nil, nil, nil, nil, &cycloneDDS, &cycloneDDS, &fastDDS, &fastDDS, &otherVendor}

// member is a participant with one node.
type member struct {
	name string
	// process is nil for Gyre. Two members of one process are on one host.
	process *process
	// host is the first member of its process, by whose GUID the network knows both.
	host *member
	// No fault comes between two healthy members.
	healthy bool
	life    span
	// crashes says that it leaves without a word.
	crashes bool
	// hasParams gives its node the endpoints that nodes have by default.
	hasParams bool
	config    rtps.Config

	opened atomic.Pointer[rmw.Node]
	// guests are the further nodes in its participant that stay.
	guests []*rmw.Node
}

func (m *member) node() *rmw.Node { return m.opened.Load() }

func (m *member) isGyre() bool { return m.process == nil }

// sees reports whether two members discover each other. Those of other vendors meet only Gyre, because
// what they do among themselves says nothing about it.
func (m *member) sees(other *member) bool { return m == other || m.isGyre() || other.isGyre() }

// planHosts plans two healthy hosts, one or two that the faults strike, and perhaps a visitor.
func (w *world) planHosts() {
	anyVendor := func() *vendor { return pick(w.random, w.vendors...) }
	early := func() span { return span{w.random.between(0, 20*time.Millisecond), forever} }
	w.addMember("base", nil, early()).healthy = true
	w.addMember("console", pick(w.random, nil, anyVendor()), early()).healthy = true
	for range pick(w.random, 1, 1, 1, 2) {
		robot := w.addMember(w.newName("robot"), anyVendor(), early())
		if !robot.isGyre() && robot.process.vendor.sharesSockets && w.random.chance(0.6) {
			sibling := w.addMember(w.newName("sibling"), nil, span{robot.life.from + w.random.between(1, 50*time.Millisecond), forever})
			sibling.process, sibling.host = robot.process, robot
		}
	}
	if w.random.chance(0.3) {
		from := w.random.between(0, w.healed/2)
		visitor := w.addMember(w.newName("visitor"), anyVendor(), span{from, w.random.between(from+10*time.Millisecond, w.healed)})
		visitor.crashes = w.random.chance(0.5)
	}
	for _, m := range w.members {
		w.planMember(m)
	}
}

func (w *world) addMember(name string, v *vendor, life span) *member {
	m := &member{name: name, life: life}
	m.host = m
	if v != nil {
		m.process = newProcess(v)
	}
	w.members = append(w.members, m)
	return m
}

func (w *world) planMember(m *member) {
	c := rtps.DefaultConfig()
	c.Network = w.network
	c.Logger = slog.New(console{w, m.name})
	c.LeaseDuration = w.lease
	c.ReceiveBufferSize = receiveBuffer
	// Small buffers and histories fill up with the little data that a run can afford.
	c.SocketReceiveBuffer = pick(w.random, 208<<10, 208<<10, c.SocketReceiveBuffer)
	if w.random.chance(0.3) {
		c.HistoryHighWatermark, c.HistoryLowWatermark = 32<<10, 16<<10
	}
	if w.random.chance(0.15) {
		c.MaxReceiveMemory = 24 * receiveBuffer // the largest message just fits
	}
	if w.random.chance(0.15) {
		c.Multicast = rtps.MulticastDiscovery
	}
	if folder := os.Getenv("GYRE_SIM_TRACE"); folder != "" {
		c.TraceFile = filepath.Join(folder, m.name+".log")
	}
	if w.configure != nil {
		w.configure(m, &c)
	}
	product := "Gyre"
	if !m.isGyre() {
		product = m.process.vendor.id.String()
		c.LeaseDuration *= m.process.vendor.leases
	}
	m.config = c
	w.logf("plan: %s is %s on the host of %s, %s, crashes=%t", m.name, product, m.host.name, m.life, m.crashes)
	w.at(m.life.from, "the life of "+m.name, func() { w.live(m) })
}

func (w *world) nodeOptions(m *member) []rmw.NodeOption {
	options := []rmw.NodeOption{rmw.WithoutProcessArgs(), rmw.WithConsole(m.config.Logger.Handler())}
	if !m.hasParams {
		options = append(options, rmw.Quiet())
	}
	return options
}

func (w *world) live(m *member) {
	if !m.isGyre() {
		(*transport.Memory)(w.network).WrapNext(m.process.join)
	}
	node, err := rmw.NewNode(m.name, append(w.nodeOptions(m), rmw.WithConfig(m.config))...)
	if err != nil {
		panic(err) // nothing that was planned for it can go on
	}
	m.opened.Store(node)
	w.logf("%s is %s", m.name, node.GUID())
	if m.life.stays() {
		return
	}
	w.sleepUntil(m.life.until)
	if m.crashes {
		w.network.Impair(node.GUID(), dds.GUID{}, rtps.Link{Loss: 1})
		w.network.Impair(dds.GUID{}, node.GUID(), rtps.Link{Loss: 1})
	}
	w.ok(node.Close(), "closing "+m.name)
}

func (w *world) membersWith(test func(*member) bool) []*member {
	return slices.DeleteFunc(slices.Clone(w.members), func(m *member) bool { return !test(m) })
}

func (w *world) staying() []*member {
	return w.membersWith(func(m *member) bool { return m.life.stays() })
}

// mayHaveParted reports whether a lease may have run out between two members.
func mayHaveParted(a, b *member) bool {
	if a == b || a.healthy && b.healthy {
		return false
	}
	return a.node().Stats().LeasesExpired+b.node().Stats().LeasesExpired > 0
}

// console writes what a member logs into the journal.
type console struct {
	world *world
	name  string
}

func (console) Enabled(context.Context, slog.Level) bool { return true }

func (c console) WithAttrs([]slog.Attr) slog.Handler { return c }

func (c console) WithGroup(string) slog.Handler { return c }

func (c console) Handle(_ context.Context, r slog.Record) error {
	text := r.Message
	for attr := range r.Attrs {
		text += fmt.Sprint(" ", attr)
	}
	c.world.logf("%s logs %s: %s", c.name, r.Level, text)
	return nil
}
