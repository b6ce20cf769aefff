package rtps_test

import (
	"context"
	"fmt"
	"log/slog"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

var (
	coherentTopic = dds.Presentation{Scope: dds.TopicScope, Coherent: true}
	coherentGroup = dds.Presentation{Scope: dds.GroupScope, Coherent: true, Ordered: true}
	orderedGroup  = dds.Presentation{Scope: dds.GroupScope, Ordered: true}

	durableKept = dds.QoS{History: dds.KeepAll, Durability: dds.TransientLocal}
)

// topicOf returns a topic for the samples that start with a letter. That of "u" has no key.
func topicOf(letter rune) rtps.Topic {
	topic := letterTopic
	topic.Name = string(letter)
	if letter == 'u' {
		topic.Key = nil
	}
	return topic
}

// letterPublisher writes each word to the topic of its first letter, in lower case. "A1" and "a1" are two instances.
type letterPublisher struct {
	*rtps.Publisher
	rig     qosRig
	writers map[rune]*rtps.Writer
}

func (r qosRig) publisher(presentation dds.Presentation, qos dds.QoS, topics string) *letterPublisher {
	publisher, err := r.writers.NewPublisher(presentation)
	require.NoError(r, err)
	p := &letterPublisher{Publisher: publisher, rig: r, writers: map[rune]*rtps.Writer{}}
	for _, letter := range topics {
		p.writers[letter], err = p.NewWriter(rtps.WriterConfig{Topic: topicOf(letter), QoS: qos})
		require.NoError(r, err)
	}
	r.pass(qosMoment)
	return p
}

// send writes words. A "(" begins a set, a ")" ends it and a "!" aborts it.
func (p *letterPublisher) send(text string) {
	for word := range strings.FieldsSeq(text) {
		switch word {
		case "(":
			require.NoError(p.rig, p.Begin())
		case ")":
			require.NoError(p.rig, p.End(p.rig.Context()))
		case "!":
			require.NoError(p.rig, p.Abort())
		default:
			require.NoError(p.rig, p.writers[rune(word[0]|0x20)].Write(p.rig.Context(), letterPayload(word)))
		}
	}
}

// write is send, and lets the words arrive.
func (p *letterPublisher) write(text string) {
	p.send(text)
	p.rig.pass(qosMoment)
}

type letterSubscriber struct {
	*rtps.Subscriber
	readers map[rune]*rtps.Reader
}

func (r qosRig) subscriber(presentation dds.Presentation, qos dds.QoS, topics string) *letterSubscriber {
	subscriber, err := r.readers.NewSubscriber(presentation)
	require.NoError(r, err)
	s := &letterSubscriber{Subscriber: subscriber, readers: map[rune]*rtps.Reader{}}
	s.Begin()
	for _, letter := range topics {
		s.readers[letter], err = s.NewReader(rtps.ReaderConfig{Topic: topicOf(letter), QoS: qos})
		require.NoError(r, err)
	}
	require.NoError(r, s.End())
	r.pass(qosMoment)
	return s
}

func (s *letterSubscriber) take() string {
	var words []string
	for more := true; more; {
		more = s.TryTake(func(_ *rtps.Reader, sample *dds.Sample) {
			if sample.State == dds.Alive {
				words = append(words, strings.TrimRight(letterText(sample.Payload), "."))
			} else {
				words = append(words, fmt.Sprintf("%c:%s", sample.Instance[0], sample.State))
			}
		})
	}
	return strings.Join(words, " ")
}

// withLAN runs a test with the writers and the readers on two hosts.
func withLAN(t *testing.T, seed uint64, test func(qosRig, *rtps.MemoryNetwork), changes ...func(*rtps.Config)) {
	synctest.Test(t, func(t *testing.T) {
		network := rtps.NewMemoryLAN(seed)
		rig := qosRig{T: t, writers: join(t, network, changes...), readers: join(t, network, changes...)}
		rig.pass(time.Second)
		test(rig, network)
	})
}

// cut loses all that the writers send, until heal is called.
func (r qosRig) cut(network *rtps.MemoryNetwork) (heal func()) {
	return network.Impair(r.writers.GUID(), r.readers.GUID(), rtps.Link{Loss: 1})
}

func TestASetIsSeenOnlyOnceItHasEnded(t *testing.T) {
	withQoSRig(t, func(rig qosRig) {
		group, partial := rig.subscriber(coherentGroup, keepAll, "abu"), rig.subscriber(coherentGroup, keepAll, "bu")
		single := rig.subscriber(coherentTopic, keepAll, "a")
		plain := rig.readerOf(rtps.ReaderConfig{Topic: topicOf('u'), QoS: keepAll})
		p := rig.publisher(coherentGroup, keepAll, "abu")
		p.write("a0 ( b1 a2 ( u3 ) A4")
		assert.Equal(rig, "a0", group.take())
		assert.Empty(rig, partial.take())
		assert.Equal(rig, "a0", single.take())
		assert.Equal(rig, "u3", plain.take())
		p.write("b5 ) ( ) ( a6 ) u7")
		assert.Equal(rig, "b1 a2 u3 A4 b5 a6 u7", group.take())
		assert.Equal(rig, "b1 u3 b5 u7", partial.take())
		assert.Equal(rig, "a2 A4 a6", single.take())
		assert.Equal(rig, "u7", plain.take())
		assert.Equal(rig, dds.ReaderStats{Received: 2}, plain.Stats())
		assert.EqualValues(rig, 2, p.writers['u'].Stats().Written)
	})
}

func TestTheScopeDecidesTheOrder(t *testing.T) {
	withQoSRig(t, func(rig qosRig) {
		byInstance := rig.subscriber(dds.Presentation{Ordered: true}, keepAll, "a")
		byTopic := rig.subscriber(dds.Presentation{Scope: dds.TopicScope, Ordered: true}, keepAll, "a")
		p := rig.publisher(orderedGroup, keepAll, "a")
		p.write("a1 A2 a3 A4")
		assert.Equal(rig, "a1 A2 a3 A4", byTopic.take())
		require.True(rig, byInstance.TryTake(func(*rtps.Reader, *dds.Sample) {}))
		p.write("a5")
		assert.Equal(rig, "a3 A2 A4 a5", byInstance.take(), "a busy instance does not keep the others waiting")
	})
}

func TestNothingEntersDuringAnAccess(t *testing.T) {
	withQoSRig(t, func(rig qosRig) {
		s, p := rig.subscriber(coherentGroup, keepAll, "ab"), rig.publisher(coherentGroup, keepAll, "ab")
		p.write("( a1 b1 )")
		require.NoError(rig, s.Wait(rig.Context()))
		s.Begin()
		p.write("( a2 b2 )")
		require.NoError(rig, p.writers['b'].Close())
		rig.pass(time.Minute)
		assert.Equal(rig, "a1 b1", s.take())
		require.NoError(rig, s.End())
		rig.pass(qosMoment)
		assert.Equal(rig, "a2 b2 b:no writers", s.take())

		waited := make(chan error)
		go func() { waited <- s.Wait(rig.Context()) }()
		rig.pass(qosMoment)
		require.NoError(rig, rig.readers.Close())
		assert.ErrorIs(rig, <-waited, rtps.ErrClosed)
	})
}

func TestASetThatIsGivenUpIsDropped(t *testing.T) {
	for _, presentation := range []dds.Presentation{coherentTopic, coherentGroup} {
		withQoSRig(t, func(rig qosRig) {
			s, p := rig.subscriber(presentation, keepAll, "ab"), rig.publisher(presentation, keepAll, "abc")
			p.write("( a1 b1 ! a2")
			assert.Equal(rig, "a2", s.take())
			p.write("( a3 b3 c3")
			require.NoError(rig, p.writers['c'].Close())
			require.ErrorIs(rig, p.End(rig.Context()), rtps.ErrAborted)
			p.write("( b4 )")
			assert.Equal(rig, "b4", s.take())
			assert.EqualValues(rig, 2, s.readers['a'].Stats().Lost)
		})
	}
}

func TestSetsGoOnWhenWritersComeAndGo(t *testing.T) {
	withQoSRig(t, func(rig qosRig) {
		s, p := rig.subscriber(coherentGroup, keepAll, "aub"), rig.publisher(coherentGroup, keepAll, "auc")
		p.write("( a1 c1 u1 )")
		require.NoError(rig, p.writers['u'].Close())
		p.write("( a2 c2 ) ( a3 c3")
		var err error
		p.writers['b'], err = p.NewWriter(rtps.WriterConfig{Topic: topicOf('b'), QoS: keepAll})
		require.NoError(rig, err)
		rig.pass(qosMoment)
		p.write("b3 )")
		assert.Equal(rig, "a1 u1 a2 a3 b3", s.take())
		p.write("( a4 b4")
		require.NoError(rig, s.readers['b'].Close())
		p.write(")")
		assert.Equal(rig, "a4", s.take())
	})
}

func TestAWriterThatDiesWithinASetLeavesNoneOfIt(t *testing.T) {
	for _, presentation := range []dds.Presentation{coherentTopic, coherentGroup} {
		withLAN(t, 1, func(rig qosRig, network *rtps.MemoryNetwork) {
			s, p := rig.subscriber(presentation, keepAll, "au"), rig.publisher(presentation, keepAll, "au")
			p.write("( a1 ) ( a2 u2")
			heal := network.Impair(dds.GUID{}, dds.GUID{}, rtps.Link{Loss: 1})
			rig.pass(time.Minute)
			assert.Equal(rig, "a1 a:no writers", s.take())
			assert.EqualValues(rig, 1, s.readers['u'].Stats().Lost)

			heal()
			rig.pass(time.Minute)
			p.write("a3 u3 ) ( a4 )")
			assert.Equal(rig, "a4", s.take(), "after its return")
		})
	}
}

func TestALateReaderGetsOnlyWholeSets(t *testing.T) {
	lastOne := dds.QoS{Durability: dds.TransientLocal}
	for name, c := range map[string]struct {
		writers, readers     dds.QoS
		topics, before, want string
	}{
		"volatile":                {keepAll, keepAll, "ab", "( a1 b1 ) ( a2", "a9 b9"},
		"volatile, of a history":  {durableKept, keepAll, "ab", "( a1 b1 ) ( a2", "a9 b9"},
		"durable":                 {durableKept, durableKept, "ab", "( a1 b1 ) b0 ( a2", "a1 b1 b0 a2 b8 a9 b9"},
		"durable, of some topics": {durableKept, durableKept, "b", "( a1 b1 ) b0 ( a2", "b1 b0 b8 b9"},
		"the last set":            {lastOne, durableKept, "ab", "( a1 b1 ) ( a2 A2 b2 ) (", "a2 A2 b2 b8 a9 b9"},
		"a set replaced in part":  {lastOne, durableKept, "ab", "( a1 b1 ) ( b2 ) (", "b2 b8 a9 b9"},
	} {
		t.Run(name, func(t *testing.T) {
			withQoSRig(t, func(rig qosRig) {
				p := rig.publisher(coherentGroup, c.writers, "ab")
				p.write(c.before)
				s := rig.subscriber(coherentGroup, c.readers, c.topics)
				require.NoError(rig, s.readers['b'].WaitHistory(rig.Context()))
				p.write("b8 ) ( a9 b9 )")
				assert.Equal(rig, c.want, s.take())
			})
		})
	}
}

func TestAnOldSetKeepsItsEndsWhileTheirNumberStaysBounded(t *testing.T) {
	withQoSRig(t, func(rig qosRig) {
		p := rig.publisher(coherentGroup, dds.QoS{Durability: dds.TransientLocal}, "abc")
		p.write("( A1 c1 )" + strings.Repeat(" ( a2 c2 )", 2000))
		assert.Equal(rig, 2, p.writers['a'].Stats().Samples)
		assert.Less(rig, p.writers['b'].Stats().Bytes, 4*300)
		assert.Equal(rig, "A1 a2", rig.subscriber(coherentGroup, durableKept, "ab").take())
	})
}

func TestASetWithAPartThatIsGoneIsDropped(t *testing.T) {
	for name, qos := range map[string]dds.QoS{"keep last": {Depth: 1}, "best effort": {Reliability: dds.BestEffort, Depth: 9}} {
		t.Run(name, func(t *testing.T) {
			withLAN(t, 1, func(rig qosRig, network *rtps.MemoryNetwork) {
				readers := dds.QoS{Reliability: qos.Reliability, History: dds.KeepAll}
				s, p := rig.subscriber(coherentGroup, readers, "ab"), rig.publisher(coherentGroup, qos, "abc")
				p.write("( a1")
				heal := rig.cut(network)
				p.write("b1 b2")
				heal()
				p.write("c1 )")
				rig.pass(time.Second)
				p.write("( a3 c3 b3 )")
				assert.Equal(rig, "a3 b3", s.take())
				assert.EqualValues(rig, 1, s.readers['a'].Stats().Lost)
			})
		})
	}
}

func TestOrderWaitsForALostSampleOfAnotherTopic(t *testing.T) {
	withLAN(t, 1, func(rig qosRig, network *rtps.MemoryNetwork) {
		s, p := rig.subscriber(orderedGroup, keepAll, "ab"), rig.publisher(orderedGroup, keepAll, "abc")
		heal := rig.cut(network)
		p.write("a1")
		heal()
		p.write("b2 c3 b4")
		assert.Equal(rig, "a1 b2 b4", s.take())

		// Nothing is lost now, but only the idle writer of "a" can say so.
		start := time.Now()
		p.send("c5 b6")
		require.NoError(rig, s.Wait(rig.Context()))
		assert.Less(rig, time.Since(start), 3*time.Millisecond)
	})
}

func TestWhatIsOvertakenOnABestEffortLinkIsDropped(t *testing.T) {
	for _, late := range []string{"a1", "( a1 )"} {
		withLAN(t, 1, func(rig qosRig, network *rtps.MemoryNetwork) {
			qos := dds.QoS{Reliability: dds.BestEffort, Depth: 9}
			s, p := rig.subscriber(coherentGroup, qos, "ab"), rig.publisher(coherentGroup, qos, "ab")
			heal := network.Impair(rig.writers.GUID(), rig.readers.GUID(), rtps.Link{Delay: time.Second})
			p.write(late)
			heal()
			p.write("b2")
			rig.pass(time.Second)
			assert.Equal(rig, "b2", s.take())
			assert.EqualValues(rig, 1, s.readers['a'].Stats().Lost)
		})
	}
}

func TestASetWaitsForRoomAndOneThatCannotFitIsRejected(t *testing.T) {
	for name, limits := range map[string]dds.QoS{
		"samples":              {History: dds.KeepAll, MaxSamples: 3},
		"samples of instances": {History: dds.KeepAll, MaxSamplesPerInstance: 3},
	} {
		t.Run(name, func(t *testing.T) {
			withQoSRig(t, func(rig qosRig) {
				s, p := rig.subscriber(coherentGroup, limits, "ab"), rig.publisher(coherentGroup, keepAll, "ab")
				p.write("( a1 a2 b1 ) ( b2 a3 a4 a5 ) ( a6 a7 a8 a9 b3 ) ( a0 b4 )")
				b := letterReader{Reader: s.readers['b']}
				assert.Equal(rig, "b1", b.take())
				words := s.take()
				rig.pass(time.Second)
				assert.Equal(rig, "a1 a2 b2 a3 a4 a5 a0 b4", strings.TrimSpace(words+" "+s.take()))
				assert.EqualValues(rig, 4, s.readers['a'].Stats().Rejected)
			})
		})
	}
}

func TestASetWithTooManyInstancesIsRejectedWhole(t *testing.T) {
	withQoSRig(t, func(rig qosRig) {
		s, p := rig.subscriber(coherentTopic, dds.QoS{MaxInstances: 1}, "a"), rig.publisher(coherentTopic, keepAll, "a")
		p.write("( a1 A1 )")
		assert.Empty(rig, s.take())
		p.write("( A2 )")
		assert.Equal(rig, "A2", s.take())
	})
}

func TestAnUnfinishedSetTakesBoundedMemoryAndHoldsUpNoOne(t *testing.T) {
	withLAN(t, 1, func(rig qosRig, _ *rtps.MemoryNetwork) {
		const memory, limit = 4 << 20, 100
		s := rig.subscriber(coherentGroup, dds.QoS{History: dds.KeepAll, MaxSamples: limit}, "a")
		p := rig.publisher(coherentGroup, keepAll, "a")
		large := " a" + strings.Repeat(".", memory/limit*2)
		p.write("(" + strings.Repeat(large, limit) + " )")
		assert.Len(rig, strings.Fields(s.take()), limit, "a set may be larger than the receive buffers")

		p.write("(" + strings.Repeat(large, limit+1))
		assert.EqualValues(rig, limit+1, s.readers['a'].Stats().Rejected, "it is dropped before it ends")
		p.write(strings.Repeat(" a", 10*limit))
		require.NoError(rig, p.writers['a'].WaitAcknowledged(rig.Context()))
		assert.Less(rig, rig.readers.Stats().BufferBytes, memory/2)
		p.write(") ( a1 )")
		assert.Equal(rig, "a1", s.take())
	}, func(c *rtps.Config) {
		c.MaxReceiveMemory = 4 << 20
		c.Logger = slog.New(slog.DiscardHandler)
	})
}

func TestEndWaitsForAStalledReaderOfAnIdleWriter(t *testing.T) {
	withLAN(t, 1, func(rig qosRig, network *rtps.MemoryNetwork) {
		s, p := rig.subscriber(coherentGroup, keepAll, "b"), rig.publisher(coherentGroup, keepAll, "ab")
		thaw := network.Freeze(rig.readers.GUID())
		ctx, cancel := context.WithTimeout(rig.Context(), time.Second)
		defer cancel()
		var err error
		for i := 0; err == nil && i < 10_000; i++ {
			p.send("( a1")
			err = p.End(ctx)
		}
		require.ErrorIs(rig, err, context.DeadlineExceeded)
		thaw()
		p.write("b1 )")
		assert.Equal(rig, "b1", s.take())
	}, func(c *rtps.Config) { c.HistoryHighWatermark, c.HistoryLowWatermark = 64<<10, 32<<10 })
}

func TestMisuseOfPublishersAndSubscribers(t *testing.T) {
	withQoSRig(t, func(rig qosRig) {
		s, p := rig.subscriber(orderedGroup, keepAll, "a"), rig.publisher(orderedGroup, keepAll, "a")
		assert.ErrorContains(rig, p.Begin(), "coherent")
		assert.ErrorContains(rig, p.End(rig.Context()), "no Begin")
		assert.ErrorContains(rig, p.Abort(), "no Begin")
		assert.ErrorContains(rig, s.End(), "no Begin")
		_, err := p.writers['a'].WriteFunc(rig.Context(), dds.WriteOptions{To: s.readers['a'].GUID()}, func(b []byte) ([]byte, error) {
			return append(b, letterPayload("a")...), nil
		})
		assert.ErrorIs(rig, err, rtps.ErrUnsupported)
		_, err = s.NewReader(rtps.ReaderConfig{Topic: letterTopic, OnSample: func(*dds.Sample) {}})
		assert.ErrorIs(rig, err, rtps.ErrUnsupported)
		_, err = p.NewWriter(rtps.WriterConfig{Topic: letterTopic, QoS: dds.QoS{Presentation: coherentTopic}})
		assert.ErrorContains(rig, err, "presentation")
		_, err = rig.readers.NewSubscriber(dds.Presentation{Scope: 3})
		assert.ErrorContains(rig, err, "scope")
	})
}
