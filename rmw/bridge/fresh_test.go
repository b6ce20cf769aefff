package bridge_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/builtin_interfaces"
	"github.com/gyre-ros/gyre/msgs/nav_msgs"
	"github.com/gyre-ros/gyre/msgs/sensor_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/bridge"
)

// The robot is a tenth of the benchmark's, and so is the link: images of 100 KB behind 200 kbit/s take 4 s too.
const (
	imageSide      = 316
	imagePeriod    = 200 * time.Millisecond
	odometryPeriod = 10 * time.Millisecond
)

func (w *world) drive() {
	odometry := must(rmw.NewPublisher[nav_msgs.Odometry](w.robot, "/odom"))
	must(rmw.NewTimer(w.robot, odometryPeriod, func() {
		var message nav_msgs.Odometry
		message.Header.Stamp = builtin_interfaces.FromTime(time.Now())
		_ = odometry.Publish(w.robot.Context(), &message) // it fails at the test's end
	}))
	images := must(rmw.NewPublisher[sensor_msgs.Image](w.robot, "/image"))
	image := &sensor_msgs.Image{Width: imageSide, Height: imageSide, Step: imageSide, Encoding: "mono8", Data: make([]byte, imageSide*imageSide)}
	must(rmw.NewTimer(w.robot, imagePeriod, func() { _ = images.Publish(w.robot.Context(), image) }))
}

// seen sums up what a client has received of that robot.
type seen struct {
	odometry, whole, reduced int
	// oldestOnArrival is the greatest age of any odometry, and stalest that of the newest at any moment.
	oldestOnArrival, stalest time.Duration
	texts                    string
}

func (p *peer) watch(d time.Duration) (s seen) {
	s.texts = strings.Join(p.texts(), "")
	time.Sleep(d)
	newest := time.Now().Add(-d)
	for _, f := range p.drain() {
		if data := f.payloadFor(p.id("/odom")); data != nil {
			s.stalest = max(s.stalest, f.at.Sub(newest))
			newest = deserialize[nav_msgs.Odometry](data).Header.Stamp.AsTime()
			s.oldestOnArrival = max(s.oldestOnArrival, f.at.Sub(newest))
			s.odometry++
		}
		switch data := f.payloadFor(p.id("/image")); {
		case !f.binary:
			s.texts += string(f.data)
		case len(data) > imageSide*imageSide:
			s.whole++
		case data != nil:
			s.reduced++
		}
	}
	s.stalest = max(s.stalest, time.Since(newest))
	return s
}

func (w *world) viewer(l *link) *peer {
	p := w.connect(l, "foxglove.sdk.v1")
	p.subscribe("/odom")
	p.subscribe("/image")
	return p
}

func slowLink(bytesPerSecond int64, delay time.Duration) *link {
	l := &link{delay: delay}
	l.bytesPerSecond.Store(bytesPerSecond)
	return l
}

func TestOdometryStaysFreshBesideImagesOnASlowLink(t *testing.T) {
	for _, delay := range []time.Duration{0, 20 * time.Millisecond} {
		t.Run(fmt.Sprint(delay), func(t *testing.T) {
			inWorld(t, bridge.Config{}, func(t *testing.T, w *world) {
				w.drive()
				l := slowLink(100_000, delay)
				slow, fast := w.viewer(l), w.viewer(new(link))
				time.Sleep(3 * time.Second)
				got := slow.watch(7 * time.Second)
				assert.Less(t, got.stalest, 200*time.Millisecond+delay)
				assert.Greater(t, got.odometry, 300)
				assert.Greater(t, got.reduced, 20)
				assert.Zero(t, got.whole)
				assert.Contains(t, got.texts, "/image: images are sent at a lower resolution")

				got = fast.watch(time.Second)
				assert.InDelta(t, 100, got.odometry, 1, "the slow client costs another nothing")
				assert.InDelta(t, 5, got.whole, 1)
				assert.NotContains(t, got.texts, `"status"`)

				l.bytesPerSecond.Store(0)
				time.Sleep(2 * time.Second)
				got = slow.watch(time.Second)
				assert.InDelta(t, 100, got.odometry, 1, "once the link has recovered")
				assert.Zero(t, got.reduced)
			})
		})
	}
}

func TestALongRoundTripIsNoSlowLink(t *testing.T) {
	inWorld(t, bridge.Config{}, func(t *testing.T, w *world) {
		w.drive()
		p := w.viewer(slowLink(10_000_000, 150*time.Millisecond))
		time.Sleep(4 * time.Second)
		got := p.watch(2 * time.Second)
		assert.InDelta(t, 200, got.odometry, 2)
		assert.InDelta(t, 10, got.whole, 1)
	})
}

func TestLongMessagesThatCannotBeReducedComeRarely(t *testing.T) {
	inWorld(t, bridge.Config{FullImages: true}, func(t *testing.T, w *world) {
		w.drive()
		p := w.viewer(slowLink(100_000, 0))
		time.Sleep(3 * time.Second)
		got := p.watch(8 * time.Second)
		assert.InDelta(t, 2, got.whole, 1, "each takes a second, and is followed by three without")
		assert.Zero(t, got.reduced)
		assert.Less(t, got.oldestOnArrival, 200*time.Millisecond)
		assert.Contains(t, got.texts, "/image: few messages are sent")

		p.send(`{"op":"unsubscribe","subscriptionIds":[%d]}`, p.id("/odom"))
		time.Sleep(2 * time.Second)
		assert.InDelta(t, 4, p.watch(4*time.Second).whole, 1, "with nothing to give way to")
	})
}

func TestAStalledClientGetsNoFloodOfOldMessages(t *testing.T) {
	inWorld(t, bridge.Config{}, func(t *testing.T, w *world) {
		w.drive()
		p := w.viewer(new(link))
		w.settle()
		p.stall.Store(int64(5 * time.Second))
		time.Sleep(4 * time.Second)
		p.drain()
		time.Sleep(2 * time.Second)
		old := 0
		for _, f := range p.drain() {
			if data := f.payloadFor(p.id("/odom")); data != nil && f.at.Sub(deserialize[nav_msgs.Odometry](data).Header.Stamp.AsTime()) > 100*time.Millisecond {
				old++
			}
		}
		assert.Less(t, old, 15, "of the 500 that were published meanwhile")
		assert.Zero(t, p.watch(time.Second).reduced, "a stall is no slow link")
	})
}

func TestAClientThatNeverReadsAgainIsDisconnected(t *testing.T) {
	inWorld(t, bridge.Config{}, func(t *testing.T, w *world) {
		say := talker(w.robot, "/chatter")
		p := w.foxglove()
		p.subscribe("/chatter")
		w.settle()
		p.stall.Store(int64(2 * time.Minute))
		for range 70 {
			say("anybody there?")
			time.Sleep(time.Second)
		}
		w.WaitLog("the client has read nothing for 1m0s")
		require.Empty(t, w.robot.Graph().Topic("/chatter").Users)
	})
}

func TestEveryPublishersLatchedMessagesReachALateClient(t *testing.T) {
	inWorld(t, bridge.Config{}, func(t *testing.T, w *world) {
		padding := strings.Repeat(".", 20_000)
		for i := range 20 {
			say := talker(w.robot, "/static", rmw.WithQoS(rmw.Latched()), rmw.WithDepth(2))
			for n := range 3 {
				say(fmt.Sprintf("publisher %d says %d%s", i, n, padding))
			}
		}
		leaving := w.RemoteNode("leaving")
		talker(leaving, "/static", rmw.WithQoS(rmw.Latched()))("has left")
		talker(w.robot, "/static")("is volatile")
		first := w.foxglove()
		first.subscribe("/static")
		first.take("has left")
		require.NoError(t, leaving.Close())
		time.Sleep(time.Minute)

		late, later := w.connect(slowLink(100_000, 0), "foxglove.websocket.v1"), w.rosbridge()
		late.subscribe("/static")
		later.send(`{"op":"subscribe","topic":"/static","throttle_rate":1000}`)
		for _, p := range []*peer{first, late, later} {
			for i := range 20 {
				p.take(fmt.Sprintf("publisher %d says 1", i))
				p.take(fmt.Sprintf("publisher %d says 2", i))
			}
			assert.NotRegexp(t, `says \d|has left|is volatile`, strings.Join(p.texts(), ""))
		}
	})
}

func TestATopicThatNobodyWatchesIsNotSubscribedTo(t *testing.T) {
	inWorld(t, bridge.Config{}, func(t *testing.T, w *world) {
		talker(w.robot, "/chatter")
		subscriptions := func() int {
			w.settle()
			return len(w.robot.Graph().Topic("/chatter").Users)
		}
		a, b := w.foxglove(), w.rosbridge()
		assert.Zero(t, subscriptions())
		id := a.subscribe("/chatter")
		b.send(`{"op":"subscribe","topic":"chatter"}`)
		assert.Equal(t, 1, subscriptions(), "clients share one")
		a.send(`{"op":"unsubscribe","subscriptionIds":[%d]}`, id)
		assert.Equal(t, 1, subscriptions())
		require.NoError(t, b.conn.CloseNow())
		assert.Zero(t, subscriptions())
	})
}
