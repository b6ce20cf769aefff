package middlewares

import (
	"bytes"
	"context"
	"net"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/test/peers"
)

func TestNodesStartBeforeTheirRouter(t *testing.T) {
	t.Parallel()
	s := newZenoh(t, peers.NewRouter(t))
	node := s.node("talker")
	p, own := s.talker(node, "map", latched(2)), s.listener(node, "map")
	r := s.listener(s.node("listener"), "map", latched(2))
	s.say(p, "early")
	s.hear(own, "early")
	s.waitLog("no Zenoh router answers, so no other process is reached until one does (" + s.router.Endpoint() + ": connect: connection refused)")
	_, err := node.WaitDiscovery(s.ctx)
	assert.ErrorIs(t, err, rmw.ErrNoRouter)

	s.router.Start()
	s.hear(r, "early")
	s.waitLog("connected to the Zenoh router at " + s.router.Endpoint())
}

func TestEverythingRecoversAfterTheRouterRestarts(t *testing.T) {
	for name, stop := range map[string]func(*peers.Router){"killed": (*peers.Router).Kill, "stopped": (*peers.Router).Stop} {
		t.Run(name, func(t *testing.T) {
			s := onZenoh(t)
			robot, manager, finish := s.node("robot"), s.node("manager"), make(chan struct{}, 1)
			var seen events
			chatter, heard := s.talker(robot, "chatter"), s.listener(manager, "chatter", seen.option())
			state, states := s.talker(robot, "state", latched(5)), s.listener(manager, "state", latched(5))
			s.say(state, "before")
			s.hear(states, "before")
			running := s.sendGoal(s.serveGoals(robot, finish), 3)
			asked, client := s.serveUntilClosed(robot), s.adder(manager)
			call := s.callLater(client)
			receive(s, asked)

			stop(s.router)
			assert.ErrorIs(t, receive(s, call), rmw.ErrServerLost)
			s.waitEvent(&seen, dds.Unmatched)
			s.waitGraph(manager, func(g *rmw.Graph) bool { return len(g.Nodes) == 1 })
			s.waitLog("the connection to the Zenoh router is lost")
			s.say(state, "during")
			finish <- struct{}{}
			late := s.talker(robot, "late")

			s.router.Start()
			s.hear(states, "during")
			assert.Equal(t, []int32{3, 3}, must(running.Result(s.ctx))(t).Sequence)
			require.NoError(t, chatter.WaitSubscribers(s.ctx, 1))
			s.say(chatter, "after")
			assert.Equal(t, chatter.GUID(), s.hear(heard, "after").Publisher.GUID)
			s.waitGraph(manager, func(g *rmw.Graph) bool { return g.HasNode("/robot") && len(g.Topic(late.Topic()).Providers) == 1 })
			s.callLater(client)
			receive(s, asked)
		})
	}
}

func TestTheNextEndpointTakesOver(t *testing.T) {
	s := onZenoh(t)
	spare := peers.StartRouter(t)
	both := s.within(t, func() rmw.NodeOption {
		return s.with(func(c *rmw.ZenohConfig) { c.Endpoints = append(c.Endpoints, spare.Endpoint()) })
	})
	p, r := both.pair("state", latched(1))
	s.router.Kill()
	both.waitLog("connected to the Zenoh router at " + spare.Endpoint())
	both.say(p, "still here")
	both.hear(r, "still here")
}

// faultyLink is a node's way to its router, with faults in what the node writes.
type faultyLink struct {
	// stall is held to keep writes waiting.
	stall sync.RWMutex
	// drop has the next write with this text dropped, as a congested router would drop it. mute has all dropped.
	drop atomic.Pointer[string]
	mute atomic.Bool
}

func (l *faultyLink) use(c *rmw.ZenohConfig) {
	c.Dial = func(ctx context.Context, network, address string) (net.Conn, error) {
		conn, err := new(net.Dialer).DialContext(ctx, network, address)
		return faultyConn{conn, l}, err
	}
}

type faultyConn struct {
	net.Conn
	link *faultyLink
}

func (c faultyConn) Write(b []byte) (int, error) {
	c.link.stall.RLock()
	defer c.link.stall.RUnlock()
	text := c.link.drop.Load()
	if c.link.mute.Load() || text != nil && bytes.Contains(b, []byte(*text)) && c.link.drop.CompareAndSwap(text, nil) {
		return len(b), nil
	}
	return c.Conn.Write(b)
}

// lose publishes a message that never reaches the router.
func (s *system) lose(link *faultyLink, p *talker, text string) {
	require.NoError(s.t, p.WaitAcknowledged(s.ctx))
	link.drop.Store(&text)
	s.say(p, text)
	s.eventually("the message is not written", func() bool { return link.drop.Load() == nil })
}

func TestALostSampleIsCountedOrFetched(t *testing.T) {
	s, link := onZenoh(t), new(faultyLink)
	node, listening := s.node("talker", s.with(link.use), rmw.Quiet()), s.node("listener")
	var seen events
	volatile, heard := s.talker(node, "chatter"), s.listener(listening, "chatter", seen.option())
	durable, kept := s.talker(node, "state", latched(5)), s.listener(listening, "state", latched(5))
	require.NoError(t, durable.WaitSubscribers(s.ctx, 1))
	require.NoError(t, kept.WaitHistory(s.ctx))

	s.say(volatile, "first")
	s.lose(link, volatile, "the second")
	s.say(volatile, "third")
	assert.EqualValues(t, 1, s.hear(heard, "first", "third").Lost)
	assert.Equal(t, 1, s.waitEvent(&seen, dds.SampleLost).Count)

	s.say(durable, "first")
	s.lose(link, durable, "the second")
	s.say(durable, "third")
	s.hear(kept, "first", "the second", "third")
	s.lose(link, durable, "the last, of which only a heartbeat tells")
	s.hear(kept, "the last, of which only a heartbeat tells")
	assert.Zero(t, kept.Stats().Lost)
}

func TestAStalledConnectionHasABoundedQueueAndSmallTopicsGoFirst(t *testing.T) {
	s, link := onZenoh(t), new(faultyLink)
	node, listening := s.node("camera", s.with(link.use)), s.node("listener")
	order := make(chan string, 100)
	for _, topic := range []string{"images", "cloud", "pose"} {
		must(rmw.Subscribe(listening, topic, func(m *std_msgs.String) { order <- m.Data[:4] }, rmw.Inline()))(t)
	}
	images, pose := s.talker(node, "images", rmw.WithDepth(2)), s.talker(node, "pose", keepAll)
	cloud := s.talker(node, "cloud", rmw.WithQoS(dds.QoS{History: dds.KeepAll, MaxBlockingTime: time.Millisecond}))
	require.NoError(t, cloud.WaitSubscribers(s.ctx, 1))

	link.stall.Lock()
	large := &std_msgs.String{Data: "bulk" + strings.Repeat(".", 1<<20)}
	var err error
	for published := 0; err == nil; published++ {
		require.Less(t, published, 3, "a keep-all publisher does not wait")
		err = cloud.Publish(s.ctx, large)
	}
	assert.ErrorIs(t, err, rmw.ErrTimeout)
	for range 20 {
		require.NoError(t, images.Publish(s.ctx, large))
	}
	assert.Equal(t, 2, images.Stats().Samples)
	s.waitLog("messages are dropped, because the connection to the Zenoh router is slower than they come")
	s.say(pose, "pose")
	link.stall.Unlock()
	assert.Equal(t, []string{"pose", "bulk"}, []string{receive(s, order), receive(s, order)})
}

func TestASilentConnectionEndsWithTheLeaseAndIsDialledAgain(t *testing.T) {
	s, link := onZenoh(t), new(faultyLink)
	robot := s.node("robot", rmw.Quiet(), s.with(func(c *rmw.ZenohConfig) {
		link.use(c)
		c.Lease = time.Second
	}))
	manager := s.node("manager")
	s.waitGraph(manager, func(g *rmw.Graph) bool { return g.HasNode("/robot") })
	link.mute.Store(true)
	s.waitGraph(manager, func(g *rmw.Graph) bool { return !g.HasNode("/robot") })
	link.mute.Store(false)
	s.waitGraph(manager, func(g *rmw.Graph) bool { return g.HasNode("/robot") })
	s.waitGraph(robot, func(g *rmw.Graph) bool { return g.HasNode("/manager") })
}
