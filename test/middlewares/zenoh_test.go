package middlewares

import (
	"errors"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/bag"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/test/peers"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// onZenoh returns a system with a router of its own, for a test that runs beside others.
func onZenoh(t *testing.T, settings ...string) *system {
	t.Parallel()
	return newZenoh(t, peers.StartRouter(t, settings...))
}

// with returns the option for a node whose settings differ from the system's.
func (s *system) with(change func(*rmw.ZenohConfig)) rmw.NodeOption {
	config := s.zenohConfig()
	change(&config)
	return rmw.WithZenoh(config)
}

func TestDomainsShareARouterAndNothingElse(t *testing.T) {
	s := onZenoh(t)
	p, r := s.pair("chatter")
	inOther := s.with(func(c *rmw.ZenohConfig) { c.Domain = 1 })
	stranger, peer := s.node("stranger", inOther), s.node("peer", inOther)
	other := s.talker(stranger, "chatter")
	s.listener(peer, "chatter")
	require.NoError(t, other.WaitSubscribers(s.ctx, 1))
	s.say(other, "elsewhere")
	require.NoError(t, other.WaitAcknowledged(s.ctx))
	s.say(p, "here")
	s.hear(r, "here")
	assert.Len(t, must(stranger.WaitDiscovery(s.ctx))(t).Nodes, 2)
}

func TestADifferentHashIsExplained(t *testing.T) {
	s := onZenoh(t)
	s.listener(s.node("listener"), "chatter")
	other := rmw.TypeName{Name: "std_msgs/msg/String", Hash: "RIHS01_" + strings.Repeat("0", 64)}
	p := must(rmw.NewSerializedPublisher(s.node("talker"), "chatter", other))(t)
	s.waitLog("no message will pass, because on Zenoh the hashes of std_msgs/msg/String must agree: its hash is " + other.Hash)
	assert.Empty(t, p.Subscribers())
}

func TestHumblesNodesHaveNoHashes(t *testing.T) {
	s := onZenoh(t)
	s.listener(s.node("jazzy"), "chatter")
	humble := s.within(t, func() rmw.NodeOption { return s.with(func(c *rmw.ZenohConfig) { c.Humble = true }) })
	p, r := humble.pair("chatter")
	humble.say(p, "hello")
	assert.Equal(t, "0/chatter/std_msgs::msg::dds_::String_/TypeHashNotSupported", humble.hear(r, "hello").Publisher.Topic)
	humble.serve(humble.node("server"), add)
	assert.NoError(t, receive(s, humble.callLater(humble.adder(humble.node("client")))))
	s.waitLog("its hash is none, as in Humble")
}

func TestABagWithoutHashesOrWithManualLivelinessPlays(t *testing.T) {
	s, dir := onZenoh(t), filepath.Join(t.TempDir(), "old")
	writer := must(bag.Create(dir, bag.WriterConfig{}))(t)
	topic := &bag.Topic{Name: "/chatter", Type: "std_msgs/msg/String", QoS: []dds.QoS{{Liveliness: dds.ManualByTopic}}}
	require.NoError(t, writer.Write(s.ctx, bag.Message{Topic: topic, Time: time.Now(), Data: []byte("\x00\x01\x00\x00\x04\x00\x00\x00old\x00")}))
	require.NoError(t, writer.Close())
	r := s.listener(s.node("listener"), "chatter")
	s.play(dir, "/chatter")
	s.hear(r, "old")
}

func TestQoSKeepsNothingApartOnZenoh(t *testing.T) {
	s := onZenoh(t)
	p, r := s.talker(s.node("talker"), "scan", rmw.WithQoS(rmw.SensorData())), s.listener(s.node("listener"), "scan", latched(1))
	require.NoError(t, p.WaitSubscribers(s.ctx, 1))
	s.say(p, "reading")
	s.hear(r, "reading")
}

func TestWhatZenohCannotDoIsRefusedByName(t *testing.T) {
	s := onZenoh(t)
	node := s.node("talker")
	for name, qos := range map[string]dds.QoS{
		"manual liveliness": {Liveliness: dds.ManualByTopic}, "partitions": {Partitions: []string{"a"}},
		"exclusive ownership": {Ownership: dds.ExclusiveOwnership}, "minimum separation": {MinimumSeparation: time.Second},
	} {
		_, err := rmw.NewReceiver[std_msgs.String](node, "chatter", rmw.WithQoS(qos))
		assert.ErrorIs(t, err, errors.ErrUnsupported)
		assert.ErrorContains(t, err, "Zenoh has no "+name)
	}
	for _, name := range []string{"a/msg/*", "a/msg/B?", "a/msg/B%"} {
		_, err := rmw.NewSerializedPublisher(node, "chatter", rmw.TypeName{Name: name})
		assert.ErrorContains(t, err, "Zenoh key")
	}
	_, err := rmw.NewNode("lost", s.with(func(c *rmw.ZenohConfig) { c.Endpoints = []string{"quic/127.0.0.1:7447"} }))
	assert.ErrorIs(t, err, errors.ErrUnsupported)
}

func TestARouterWithSmallBatchesAndOneChannelServesToo(t *testing.T) {
	s := onZenoh(t, "transport/unicast/qos/enabled=false", "transport/link/tx/batch_size=1024", `transport/link/tx/sequence_number_resolution="8bit"`)
	p, r := s.pair("stream", keepAll)
	texts := []string{"small", textOf(2000), textOf(500_000), "last"}
	s.say(p, texts...)
	s.hear(r, texts...)
}

func TestNodesMeetAcrossTwoRouters(t *testing.T) {
	near := onZenoh(t)
	far := newZenoh(t, peers.StartRouter(t, `connect/endpoints=["`+near.router.Endpoint()+`"]`))
	robot, manager := far.node("robot"), near.node("manager")
	far.say(far.talker(robot, "map", latched(1)), "kept")
	far.serve(robot, add)
	near.hear(near.listener(manager, "map", latched(1)), "kept")
	assert.NoError(t, receive(near, near.callLater(near.adder(manager))))
}

func TestAKeepAllSubscriptionThatNobodyReadsHoldsUpNoOther(t *testing.T) {
	s := onZenoh(t)
	var seen events
	talking, listening := s.node("talker"), s.node("listener")
	unread := s.listener(listening, "unread", rmw.WithQoS(dds.QoS{History: dds.KeepAll, MaxSamples: 2}), seen.option())
	r, flood, p := s.listener(listening, "read"), s.talker(talking, "unread", keepAll), s.talker(talking, "read")
	require.NoError(t, p.WaitSubscribers(s.ctx, 1))
	s.say(flood, "1", "2", "3", "4")
	s.say(p, "through")
	s.hear(r, "through")
	s.hear(unread, "1", "2")
	s.waitEvent(&seen, dds.SampleRejected)
	assert.EqualValues(t, 2, unread.Stats().Rejected)
}

func TestASampleIsSentAndReceivedWithoutAllocating(t *testing.T) {
	if testenv.Race() {
		t.Skip("skipped: the race detector allocates")
	}
	s := newZenoh(t, peers.StartRouter(t))
	for _, opts := range [][]rmw.Option{{rmw.Borrowed(), rmw.Inline()}, {rmw.Borrowed()}} {
		heard, node := make(chan struct{}, 1), s.node("listener", rmw.Quiet())
		must(rmw.Subscribe(node, "bytes", func(*std_msgs.UInt8MultiArray) { heard <- struct{}{} }, opts...))(t)
		p := must(rmw.NewPublisher[std_msgs.UInt8MultiArray](s.node("talker", rmw.Quiet()), "bytes", keepAll))(t)
		require.NoError(t, p.WaitSubscribers(s.ctx, 1))
		for _, size := range []int{12, 1 << 10, 1 << 20} {
			msg := &std_msgs.UInt8MultiArray{Data: make([]byte, size)}
			assert.Zero(t, testing.AllocsPerRun(50, func() {
				_ = p.Publish(s.ctx, msg)
				<-heard
			}), "%d bytes", size)
		}
		require.NoError(t, node.Close())
	}
}
