package rtps_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

func TestQoSMismatchIsReportedOnBothSides(t *testing.T) {
	for policy, pair := range map[dds.Policy][2]dds.QoS{
		dds.PolicyReliability:      {{Reliability: dds.BestEffort}, {}},
		dds.PolicyDurability:       {{Durability: dds.TransientLocal}, {Durability: dds.Transient}},
		dds.PolicyDeadline:         {{Deadline: 2 * time.Hour}, {Deadline: time.Hour}},
		dds.PolicyLatencyBudget:    {{LatencyBudget: time.Second}, {}},
		dds.PolicyLiveliness:       {{}, {Liveliness: dds.ManualByTopic}},
		dds.PolicyOwnership:        {{Ownership: dds.ExclusiveOwnership}, {}},
		dds.PolicyDestinationOrder: {{}, {DestinationOrder: dds.BySourceTimestamp}},
		dds.PolicyRepresentation:   {{Representations: []dds.Representation{dds.XCDR2, dds.XCDR1}}, {}},
	} {
		t.Run(policy.String(), func(t *testing.T) {
			withQoSRig(t, func(rig qosRig) {
				w, r := rig.writer(pair[0]), rig.reader(pair[1])
				w.write("a1")
				assert.Empty(rig, r.take())
				for _, side := range []*qosEvents{&w.qosEvents, &r.qosEvents} {
					events := side.of(dds.IncompatibleQoS)
					require.Len(rig, events, 1)
					require.Len(rig, events[0].Mismatches, 1)
					assert.Equal(rig, policy, events[0].Mismatches[0].Policy)
					assert.Empty(rig, side.of(dds.Matched))
				}
			})
		})
	}
}

func TestQoSReaderAcceptsAnyOfItsRepresentations(t *testing.T) {
	withQoSRig(t, func(rig qosRig) {
		r := rig.reader(dds.QoS{Representations: []dds.Representation{dds.XCDR1, dds.XCDR2}})
		rig.writer(dds.QoS{}).write("a1")
		rig.writer(dds.QoS{Representations: []dds.Representation{dds.XCDR2}}).write("b1")
		assert.Equal(rig, "a1 b1", r.take())
	})
}

func TestQoSOtherTypeIsReported(t *testing.T) {
	withQoSRig(t, func(rig qosRig) {
		other := letterTopic
		other.Type = "Digit"
		w, r := rig.writer(dds.QoS{}), rig.readerOf(rtps.ReaderConfig{Topic: other})
		assert.Equal(rig, 1, w.total(dds.IncompatibleType))
		assert.Equal(rig, 1, r.total(dds.IncompatibleType))
		assert.Empty(rig, r.Matched())
	})
}

func TestQoSCoherentAndOrderedAccessNeedAGroup(t *testing.T) {
	withQoSRig(t, func(rig qosRig) {
		_, err := rig.writers.NewWriter(rtps.WriterConfig{Topic: letterTopic, QoS: dds.QoS{Presentation: dds.Presentation{Coherent: true}}})
		assert.ErrorIs(rig, err, rtps.ErrUnsupported)
		_, err = rig.readers.NewReader(rtps.ReaderConfig{Topic: letterTopic, QoS: dds.QoS{Presentation: dds.Presentation{Ordered: true}}})
		assert.ErrorIs(rig, err, rtps.ErrUnsupported)
	})
}

func TestQoSPartitionWildcards(t *testing.T) {
	withQoSRig(t, func(rig qosRig) {
		r := rig.reader(dds.QoS{Partitions: []string{"arm/*", "base"}})
		for word, partitions := range map[string][]string{"a1": {"arm/left/hand"}, "b1": {"x", "b?se"}} {
			rig.writer(dds.QoS{Partitions: partitions}).write(word)
			assert.Equal(rig, word, r.take())
		}
		for _, partitions := range [][]string{nil, {"leg"}, {"arm/*"}} {
			rig.writer(dds.QoS{Partitions: partitions}).write("c1")
		}
		assert.Empty(rig, r.take())
		assert.Empty(rig, r.of(dds.IncompatibleQoS), "another partition is no incompatibility")
	})
}

func TestQoSDeadlineIsKeptForEachInstance(t *testing.T) {
	withQoSRig(t, func(rig qosRig) {
		qos := dds.QoS{Deadline: time.Second}
		w, r := rig.writer(qos), rig.reader(qos)
		rig.pass(3 * time.Second)
		w.write("a1 b1")
		for range 4 {
			rig.pass(600 * time.Millisecond)
			w.write("a2")
		}
		w.dispose("b")
		w.unregister("a")
		rig.pass(5 * time.Second)
		for _, side := range []*qosEvents{&w.qosEvents, &r.qosEvents} {
			assert.Equal(rig, 2, side.total(dds.DeadlineMissed), "once a period, and only while b is alive")
			for _, e := range side.of(dds.DeadlineMissed) {
				assert.Equal(rig, dds.KeyHash{'b'}, e.Instance)
			}
		}
	})
}

func TestQoSLifespanEndsSamplesInBothHistories(t *testing.T) {
	withQoSRig(t, func(rig qosRig) {
		qos := dds.QoS{History: dds.KeepAll, Durability: dds.TransientLocal, Lifespan: time.Second}
		w, early := rig.writer(qos), rig.reader(qos)
		w.write("a1 b1")
		rig.pass(700 * time.Millisecond)
		w.write("a2")
		w.writeAt(time.Now().Add(-time.Minute), "a0")
		rig.pass(500 * time.Millisecond)
		assert.Equal(rig, "a2", early.take())
		assert.Equal(rig, "a2", rig.reader(qos).take())
		rig.pass(10 * time.Second)
		assert.Zero(rig, w.Stats().Samples)
	})
}

func TestQoSExpiredSamplesTakeNoRoom(t *testing.T) {
	withQoSRig(t, func(rig qosRig) {
		w, r := rig.writer(dds.QoS{Lifespan: time.Second}), rig.reader(dds.QoS{Reliability: dds.BestEffort, History: dds.KeepAll, MaxSamples: 2})
		w.write("a1 a2")
		rig.pass(2 * time.Second)
		w.write("a3")
		assert.Equal(rig, "a3", r.take())
		assert.Empty(rig, r.of(dds.SampleRejected))
	})
}

func TestQoSAutomaticLivelinessNeedsNoWrites(t *testing.T) {
	withQoSRig(t, func(rig qosRig) {
		qos := dds.QoS{LivelinessLease: 300 * time.Millisecond}
		w, r := rig.writer(qos), rig.reader(qos)
		rig.pass(time.Minute)
		assert.Len(rig, r.of(dds.WriterAlive), 1)
		assert.Empty(rig, r.of(dds.WriterNotAlive))
		assert.Empty(rig, w.of(dds.LivelinessLost))
	})
}

func TestQoSManualLiveliness(t *testing.T) {
	for _, c := range []struct {
		name string
		kind dds.Liveliness
		// sign keeps the writer alive, and noSign does not.
		sign, noSign func(w, sibling *letterWriter)
	}{
		{"topic", dds.ManualByTopic, func(w, _ *letterWriter) { w.AssertLiveliness() }, func(w, sibling *letterWriter) {
			w.rig.writers.AssertLiveliness()
			sibling.write("z1")
		}},
		{"topic by writing", dds.ManualByTopic, func(w, _ *letterWriter) { w.write("a1") }, func(_, _ *letterWriter) {}},
		{"participant", dds.ManualByParticipant, func(w, _ *letterWriter) { w.rig.writers.AssertLiveliness() }, func(_, _ *letterWriter) {}},
		{"participant by a sibling", dds.ManualByParticipant, func(_, sibling *letterWriter) { sibling.write("z1") }, func(_, _ *letterWriter) {}},
	} {
		t.Run(c.name, func(t *testing.T) {
			withQoSRig(t, func(rig qosRig) {
				qos := dds.QoS{Liveliness: c.kind, LivelinessLease: time.Second}
				r, sibling, w := rig.reader(qos), rig.writer(dds.QoS{Partitions: []string{"elsewhere"}}), rig.writer(qos)
				w.write("a1")
				repeat := func(step func(w, sibling *letterWriter)) {
					for range 5 {
						step(w, sibling)
						rig.pass(500 * time.Millisecond)
					}
				}
				repeat(c.sign)
				assert.Empty(rig, r.of(dds.WriterNotAlive))
				assert.Equal(rig, "a1", r.take())

				repeat(c.noSign)
				assert.Equal(rig, 1, w.total(dds.LivelinessLost))
				assert.Len(rig, r.of(dds.WriterNotAlive), 1)
				assert.Equal(rig, "a:no writers", r.take())

				repeat(c.sign)
				assert.Len(rig, r.of(dds.WriterAlive), 2)
				assert.Len(rig, r.of(dds.WriterNotAlive), 1)
			})
		})
	}
}

func TestQoSTimeBasedFilterThinsEachInstance(t *testing.T) {
	withQoSRig(t, func(rig qosRig) {
		w, r := rig.writer(dds.QoS{}), rig.reader(dds.QoS{History: dds.KeepAll, MinimumSeparation: time.Second})
		for _, words := range []string{"a1", "a2 b2", "a3 b3", "a4 b4", "a5 b5"} {
			w.write(words)
			rig.pass(400 * time.Millisecond)
		}
		assert.Equal(rig, "a1 b2 a4 b5", r.take())
		assert.EqualValues(rig, 5, r.Stats().Filtered)
		assert.Zero(rig, r.Stats().Lost)
	})
}

func TestQoSContentFilterActsBeforeTheHistory(t *testing.T) {
	withQoSRig(t, func(rig qosRig) {
		r := rig.readerOf(rtps.ReaderConfig{Topic: letterTopic, Filter: func(s *dds.Sample) bool { return letterText(s.Payload)[1] < '5' }})
		w := rig.writer(dds.QoS{})
		w.write("a1 a7 b9")
		assert.Equal(rig, "a1", r.take())
		assert.NoError(rig, w.WaitAcknowledged(rig.Context()))
		w.dispose("a")
		assert.Equal(rig, "a:disposed", r.take())
	})
}

func TestQoSDestinationOrder(t *testing.T) {
	withQoSRig(t, func(rig qosRig) {
		qos := dds.QoS{History: dds.KeepAll, DestinationOrder: dds.BySourceTimestamp}
		bySource, byReception := rig.reader(qos), rig.reader(dds.QoS{History: dds.KeepAll})
		first, second, now := rig.writer(qos), rig.writer(qos), time.Now()
		first.writeAt(now, "a2")
		second.writeAt(now.Add(-time.Second), "a1")
		second.writeAt(now.Add(-time.Second), "b1")
		second.writeAt(now.Add(time.Second), "a3")
		assert.Equal(rig, "a2 b1 a3", bySource.take())
		assert.Equal(rig, "a2 a1 b1 a3", byReception.take())
	})
}

func TestQoSDepthCountsForEachInstance(t *testing.T) {
	withQoSRig(t, func(rig qosRig) {
		qos := dds.QoS{Depth: 2, Durability: dds.TransientLocal}
		w, r := rig.writer(qos), rig.reader(qos)
		w.write("b1 a1 a2 a3 a4")
		rig.pass(time.Second)
		assert.Equal(rig, "b1 a3 a4", r.take())
		assert.Equal(rig, 2, r.total(dds.SampleOverwritten))
		assert.Equal(rig, "b1 a3 a4", rig.reader(dds.QoS{History: dds.KeepAll, Durability: dds.TransientLocal}).take())
	})
}

func TestQoSResourceLimitsOfABestEffortReader(t *testing.T) {
	for want, qos := range map[string]dds.QoS{
		"a1 a2 a3": {MaxSamples: 3}, "a1 a2 a3 b1": {MaxInstances: 2}, "a1 a2 b1 c1": {MaxSamplesPerInstance: 2},
	} {
		withQoSRig(t, func(rig qosRig) {
			qos.History, qos.Reliability = dds.KeepAll, dds.BestEffort
			w, r := rig.writer(dds.QoS{}), rig.reader(qos)
			w.write("a1 a2 a3 b1 c1")
			rig.pass(time.Second)
			assert.Equal(rig, want, r.take())
			assert.Equal(rig, 5-(len(want)+1)/3, r.total(dds.SampleRejected))
		})
	}
}

func TestQoSFullReliableReaderHoldsUpTheWriterAndLosesNothing(t *testing.T) {
	withQoSRig(t, func(rig qosRig) {
		qos := dds.QoS{History: dds.KeepAll, MaxSamples: 2, MaxBlockingTime: time.Second}
		w, r := rig.writer(qos), rig.reader(qos)
		w.write("a1 a2 a3 a4")
		start := time.Now()
		assert.ErrorIs(rig, w.Write(rig.Context(), letterPayload("a5")), rtps.ErrTimeout)
		assert.Equal(rig, time.Second, time.Since(start))
		got := r.take()
		rig.pass(10 * time.Second)
		w.write("a6")
		for range 2 {
			rig.pass(10 * time.Second)
			got += " " + r.take()
		}
		assert.Regexp(rig, "^a1 a2 +a3 a4 +a6 *$", got)
	})
}

func TestQoSWriterRefusesAnInstanceTooMany(t *testing.T) {
	withQoSRig(t, func(rig qosRig) {
		w := rig.writer(dds.QoS{MaxInstances: 1, MaxBlockingTime: time.Second})
		w.write("a1 a2")
		assert.Error(rig, w.Write(rig.Context(), letterPayload("b1")))
		w.unregister("a")
		w.write("b1")
	})
}
