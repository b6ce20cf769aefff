package forward

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

const aToB = "topics: [{name: x, from: a, to: b}]"

var keepAll = rmw.WithQoS(dds.QoS{History: dds.KeepAll})

func TestOnlyWhatIsListedCrosses(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		r := w.relay("topics: [{name: x, from: a, to: b, as: renamed}]")
		a, b := w.node("a"), w.node("b")
		x, y, back := w.talker(a, "x", keepAll), w.talker(a, "y"), w.talker(b, "renamed")
		atA, atB, unlisted := w.listener(a, "x"), w.listener(b, "renamed"), w.listener(b, "y")
		settle()
		x.say(numbered(2000)...)
		y.say("secret")
		assert.Equal(t, numbered(2000), atB.heard())
		back.say("against the direction")
		assert.Equal(t, numbered(2000), atA.heard())
		assert.Empty(t, unlisted.heard())
		assert.Empty(t, b.Graph().Topic("/y").Providers)
		assert.Empty(t, b.Graph().Topic("/x").Providers)
		assert.EqualValues(t, 2000, r.Counts()[0].Passed)
	})
}

func TestBytesCrossWithoutADefinition(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		w.relay(aToB)
		secret := rmw.TypeName{Name: "secret_msgs/msg/Plan", Hash: "RIHS01_" + strings.Repeat("ab", 32)}
		publisher, err := rmw.NewSerializedPublisher(w.node("a"), "x", secret)
		require.NoError(t, err)
		b, got := w.node("b"), make(chan string, 1)
		_, err = rmw.SubscribeSerialized(b, "x", secret, func(msg *rmw.Serialized, _ rmw.MessageInfo) { got <- string(msg.Data) })
		require.NoError(t, err)
		require.NoError(t, publisher.WaitSubscribers(t.Context(), 1))
		bigEndian := "\x00\x00\x00\x00" + strings.Repeat("\xff\x00\x01\x02", 1<<18)
		require.NoError(t, publisher.Publish(t.Context(), &rmw.Serialized{Data: []byte(bigEndian)}))
		assert.True(t, bigEndian == <-got)
		assert.Equal(t, secret.Hash, b.Graph().Topic("/x").Providers[0].Hash)
	})
}

func TestItSubscribesOnlyWhileSomeoneListens(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		w.relay(aToB)
		b := w.node("b")
		x := w.talker(w.node("a"), "x")
		settle()
		assert.Len(t, b.Graph().Topic("/x").Providers, 1)
		assert.Empty(t, x.Subscribers())

		l := w.listener(b, "x")
		settle()
		assert.Len(t, x.Subscribers(), 1)

		require.NoError(t, l.Close())
		settle()
		assert.Empty(t, x.Subscribers())

		require.NoError(t, x.Close())
		settle()
		assert.Empty(t, b.Graph().Topic("/x").Providers)
	})
}

func TestAPublisherThatSaysOneThingAndLeavesIsHeard(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		w.relay(aToB)
		l := w.listener(w.node("b"), "x")
		defer w.Impair(nil, rtps.Link{Delay: 20 * time.Millisecond})()
		for _, text := range numbered(4) { // the later ones find the relay subscribed
			a := w.node("a")
			x := w.talker(a, "x")
			require.NoError(t, x.WaitSubscribers(t.Context(), 1))
			x.say(text)
			require.NoError(t, a.Close())
		}
		assert.ElementsMatch(t, numbered(4), l.heard())
	})
}

func TestEachPublisherKeepsItsQoS(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		w.relay("topics: [{name: x, from: a, to: b}, {name: x, from: a, to: c, reliability: best_effort, depth: 2}]")
		a, b, c := w.node("a"), w.node("b"), w.node("c")
		timed := dds.QoS{Depth: 7, Deadline: time.Hour, Lifespan: time.Minute, Liveliness: dds.ManualByTopic, LivelinessLease: time.Hour}
		var talkers []talker
		for _, q := range []dds.QoS{rmw.SensorData(), rmw.Latched(), timed} {
			talkers = append(talkers, w.talker(a, "x", rmw.WithQoS(q)))
		}
		l := w.listener(b, "x", rmw.WithQoS(rmw.SensorData()))
		settle()
		policies := func(n *rmw.Node) (all []string) {
			for _, p := range n.Graph().Topic("/x").Providers {
				q := p.DDS.QoS
				all = append(all, fmt.Sprint(q.Reliability, q.Depth, q.Durability, q.Deadline, q.Lifespan, q.Liveliness, q.LivelinessLease))
			}
			return all
		}
		assert.ElementsMatch(t, policies(a), policies(b))
		require.Len(t, policies(c), 3)
		for _, policy := range policies(c) {
			assert.Regexp(t, "^best effort 2 ", policy)
		}
		for i, x := range talkers {
			x.say(fmt.Sprint(i))
		}
		assert.ElementsMatch(t, numbered(3), l.heard())
	})
}

func TestLatchedMessagesAreThoseOfTheSource(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		latched := rmw.WithQoS(rmw.Latched())
		a, b := w.node("a"), w.node("b")
		arm, base := w.talker(a, "x", latched), w.talker(a, "x", latched)
		arm.say("old arm", "arm")
		base.say("base")
		w.relay(aToB)

		first := w.listener(b, "x", latched)
		assert.ElementsMatch(t, []string{"arm", "base"}, first.heard())
		second := w.listener(b, "x", latched)
		assert.ElementsMatch(t, []string{"arm", "base"}, second.heard())

		require.NoError(t, first.Close())
		require.NoError(t, second.Close())
		settle()
		arm.say("moved while no one listened")
		third := w.listener(b, "x", latched)
		assert.ElementsMatch(t, []string{"moved while no one listened", "base"}, third.heard())

		require.NoError(t, arm.Close())
		settle()
		assert.Equal(t, []string{"base"}, w.listener(b, "x", latched).heard())
	})
}

func TestTheRateLimitPassesTheNewestAndTheLast(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		r := w.relay("topics: [{name: x, from: a, to: b, max_rate: 4}]")
		x, l := w.talker(w.node("a"), "x"), w.listener(w.node("b"), "x")
		settle()
		for _, text := range numbered(10) {
			x.say(text)
			time.Sleep(90 * time.Millisecond)
		}
		assert.Equal(t, []string{"0", "2", "5", "8", "9"}, l.heard())
		assert.EqualValues(t, 5, r.Counts()[0].Limited)
	})
}

func TestAnotherTypeIsRefusedByName(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		w.relay("topics: [{name: x, from: a, to: b, type: std_msgs/String}, {name: x, from: a, to: c}]")
		a, b, c := w.node("a"), w.node("b"), w.node("c")
		x := w.talker(a, "x")
		settle()
		_, err := rmw.NewPublisher[std_msgs.Bool](a, "x")
		require.NoError(t, err)
		settle()
		assert.Equal(t, []string{"std_msgs/msg/String"}, b.Graph().Topic("/x").Types)
		assert.Equal(t, []string{"std_msgs/msg/String"}, c.Graph().Topic("/x").Types)
		assert.Contains(t, w.log.String(), "the publisher of /a1 has the type std_msgs/msg/Bool and not std_msgs/msg/String")
		assert.Contains(t, w.log.String(), "its type is std_msgs/msg/Bool and that of others std_msgs/msg/String")

		require.NoError(t, x.Close())
		settle()
		assert.Empty(t, b.Graph().Topic("/x").Types)
		assert.Equal(t, []string{"std_msgs/msg/Bool"}, c.Graph().Topic("/x").Types)
	})
}

func TestNothingLoopsOrComesTwice(t *testing.T) {
	route := func(from, to string) string { return fmt.Sprintf("topics: [{name: x, from: %s, to: %s}]", from, to) }
	between := func(sides string) string { return "topics: [{name: x, between: [" + sides + "]}]" }
	for name, relays := range map[string][]string{
		"one relay":            {between("a, b, c")},
		"one for each way":     {route("a", "[b, c]"), route("b", "[a, c]"), route("c", "[a, b]")},
		"a chain both ways":    {between("a, b"), between("b, c")},
		"each pair":            {between("a, b"), between("b, c"), between("a, c")},
		"the same twice":       {between("a, b, c"), between("a, b, c")},
		"a ring of three":      {route("a", "b"), route("b", "c"), route("c", "a")},
		"a chain and its back": {route("a", "b"), route("b", "a"), route("b", "c"), route("c", "b")},
	} {
		t.Run(name, func(t *testing.T) {
			inWorld(t, func(t *testing.T, w *world) {
				var talkers []talker
				var listeners []listener
				for _, system := range []string{"a", "b", "c"} {
					node := w.node(system)
					talkers = append(talkers, w.talker(node, "x", rmw.WithQoS(rmw.Latched())))
					talkers[len(talkers)-1].say("latched in " + system)
					listeners = append(listeners, w.listener(node, "x", rmw.WithQoS(rmw.Latched())))
				}
				for _, routes := range relays {
					w.relay(routes)
				}
				for _, l := range listeners { // relays that start together may both pass one before they see each other
					assert.Equal(t, []string{"latched in a", "latched in b", "latched in c"}, slices.Compact(slices.Sorted(slices.Values(l.heard()))))
				}
				for i, x := range talkers {
					x.say(fmt.Sprint(i))
				}
				for _, l := range listeners {
					assert.ElementsMatch(t, numbered(3), l.heard())
				}
			})
		})
	}
}

func TestOfTwoRelaysOneStandsBy(t *testing.T) {
	for stopped := range 2 {
		t.Run(fmt.Sprint(stopped), func(t *testing.T) {
			inWorld(t, func(t *testing.T, w *world) {
				relays := []*Relay{w.relay(aToB + "\n" + addFromA), w.relay(aToB + "\n" + addFromA)}
				a, b := w.node("a"), w.node("b")
				x, l, client := w.talker(a, "x"), w.listener(b, "x"), w.caller(b)
				w.adder(a)
				check := func() {
					settle()
					x.say("once")
					assert.Equal(t, []string{"once"}, l.heard())
					assert.Len(t, x.Subscribers(), 1)
					assert.Len(t, client.Servers(), 1)
					assert.NoError(t, client.add(0, 1))
				}
				check()
				require.NoError(t, relays[stopped].Close())
				check()
			})
		})
	}
}

func TestARelayThatTakesOverHasWhatIsLatched(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		latched := rmw.WithQoS(rmw.Latched())
		w.talker(w.node("a"), "x", latched).say("from a")
		w.talker(w.node("b"), "x", latched).say("from b")
		c := w.node("c")
		w.listener(c, "x", latched) // it keeps the relays subscribed
		direct := w.relay("topics: [{name: x, from: a, to: c}]")
		w.relay(aToB)
		w.relay("topics: [{name: x, from: b, to: c}]")
		settle()
		require.NoError(t, direct.Close())
		settle()
		assert.ElementsMatch(t, []string{"from a", "from b"}, w.listener(c, "x", latched).heard())
	})
}

func TestTwoRelaysDoNotKeepEachOtherSubscribed(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		w.relay(aToB)
		w.relay("topics: [{name: x, from: b, to: a}]")
		a, b := w.node("a"), w.node("b")
		atA, atB, l := w.talker(a, "x"), w.talker(b, "x"), w.listener(b, "x")
		settle()
		assert.Len(t, atA.Subscribers(), 1)
		require.NoError(t, l.Close())
		settle()
		assert.Empty(t, atA.Subscribers())
		assert.Empty(t, atB.Subscribers())
	})
}

func TestASideThatStallsHarmsNoOther(t *testing.T) {
	testenv.Long(t)
	inWorld(t, func(t *testing.T, w *world) {
		r := w.relay("topics: [{name: x, from: a, to: [b, c]}]")
		stalled := w.node("b")
		x, slow, healthy := w.talker(w.node("a"), "x", keepAll), w.listener(stalled, "x"), w.listener(w.node("c"), "x")
		settle()
		thaw := w.Freeze(stalled)
		const count = maxQueuedBytes>>20 + 16
		start := time.Now()
		for range count {
			x.say(strings.Repeat("x", 1<<20))
			time.Sleep(10 * time.Millisecond)
		}
		assert.Less(t, time.Since(start), 2*time.Second, "the publisher was held up")
		assert.Len(t, healthy.heard(), count)
		assert.Contains(t, w.log.String(), "the side b takes them too slowly")

		thaw()
		x.say("last")
		heard := slow.heard()
		assert.Equal(t, "last", heard[len(heard)-1])
		assert.EqualValues(t, count+1, len(heard)+int(r.Counts()[0].Failed), "each message is either passed or counted")
	})
}

func TestEitherSideMayDieAndReturn(t *testing.T) {
	for _, system := range []string{"a", "b"} {
		t.Run(system, func(t *testing.T) {
			inWorld(t, func(t *testing.T, w *world) {
				r := w.relay(aToB)
				latched := rmw.WithQoS(rmw.Latched())
				x, l := w.talker(w.node("a"), "x", latched), w.listener(w.node("b"), "x", latched)
				x.say("before")
				assert.Equal(t, []string{"before"}, l.heard())

				heal := w.Impair(r.sides[system].node, rtps.Link{Loss: 1})
				time.Sleep(time.Minute)
				x.say("during")
				heal()
				settle()
				assert.Equal(t, []string{"during"}, l.heard())
				x.say("after")
				assert.Equal(t, []string{"after"}, l.heard())
			})
		})
	}
}

func TestThreeHundredTopics(t *testing.T) {
	testenv.Long(t)
	inWorld(t, func(t *testing.T, w *world) {
		a, b := w.node("a"), w.node("b")
		var names []string
		var listeners []listener
		for _, number := range numbered(300) {
			names = append(names, "x"+number)
			w.talker(a, "x"+number, rmw.WithQoS(rmw.Latched())).say(number)
			listeners = append(listeners, w.listener(b, "x"+number, rmw.WithQoS(rmw.Latched())))
		}
		w.relay("topics: [{name: [" + strings.Join(names, ",") + "], from: a, to: b}]")
		for i, l := range listeners {
			msg, _, err := l.Next(t.Context())
			require.NoError(t, err)
			require.Equal(t, fmt.Sprint(i), msg.Data)
		}
	})
}
