package rtps_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/gyre-ros/gyre/rtps/dds"
)

func TestInstanceIsDisposedAndComesBack(t *testing.T) {
	withQoSRig(t, func(rig qosRig) {
		w, r := rig.writer(dds.QoS{}), rig.reader(dds.QoS{History: dds.KeepAll})
		w.write("a1 b1")
		w.dispose("a")
		w.dispose("a")
		w.write("a2")
		w.unregister("b")
		assert.Equal(rig, "a1 b1 a:disposed a2 b:disposed", r.take(), "unregistering disposes by default")
	})
}

func TestInstanceHasNoWritersWhenTheLastOneGoes(t *testing.T) {
	withQoSRig(t, func(rig qosRig) {
		qos := dds.QoS{History: dds.KeepAll, KeepOnUnregister: true}
		first, second, r := rig.writer(qos), rig.writer(qos), rig.reader(qos)
		first.write("a1 b1")
		second.write("a2 b2")
		first.unregister("a")
		first.leave()
		assert.Equal(rig, "a1 b1 a2 b2", r.take())
		second.unregister("b")
		second.leave()
		assert.Equal(rig, "b:no writers a:no writers", r.take())
		assert.Equal(rig, 0, r.of(dds.Unmatched)[1].Count)
	})
}

func TestInstanceEndDoesNotPushOutTheLastSample(t *testing.T) {
	withQoSRig(t, func(rig qosRig) {
		w, r := rig.writer(dds.QoS{}), rig.reader(dds.QoS{})
		w.write("a1")
		w.dispose("a")
		assert.Equal(rig, "a1 a:disposed", r.take())
	})
}

func TestInstanceStatesReachALateReader(t *testing.T) {
	withQoSRig(t, func(rig qosRig) {
		qos := dds.QoS{Durability: dds.TransientLocal}
		w := rig.writer(qos)
		w.write("a1 b1 c1")
		w.dispose("a")
		w.unregister("b")
		assert.Regexp(rig, "^(a1 )?c1 a:disposed$", rig.reader(qos).take())
	})
}

func TestOwnershipGoesToTheStrongestWriterOfEachInstance(t *testing.T) {
	withQoSRig(t, func(rig qosRig) {
		qos := dds.QoS{History: dds.KeepAll, Ownership: dds.ExclusiveOwnership}
		r, weak := rig.reader(qos), rig.writer(qos)
		qos.Strength = 5
		strong := rig.writer(qos)
		weak.write("a1")
		strong.write("a2")
		weak.write("a3 b3")
		weak.dispose("a")
		strong.write("a4")
		assert.Equal(rig, "a1 a2 b3 a4", r.take())
	})
}

func TestOwnershipAmongEqualsIsTheSameForAllReaders(t *testing.T) {
	withQoSRig(t, func(rig qosRig) {
		qos := dds.QoS{Ownership: dds.ExclusiveOwnership}
		first, second, early := rig.writer(qos), rig.writer(qos), rig.reader(qos)
		first.write("a1")
		late := rig.reader(qos)
		second.write("a2")
		first.write("a3")
		second.write("a4")
		assert.Equal(rig, early.take(), late.take())
	})
}

func TestOwnershipPassesOnWhenTheOwnerFails(t *testing.T) {
	wait := func(w *letterWriter) { w.rig.pass(1100 * time.Millisecond) }
	for name, c := range map[string]struct {
		qos  dds.QoS
		fail func(owner *letterWriter)
	}{
		"closed":       {dds.QoS{}, (*letterWriter).leave},
		"unregistered": {dds.QoS{KeepOnUnregister: true}, func(w *letterWriter) { w.unregister("a") }},
		"late":         {dds.QoS{Deadline: time.Second}, wait},
		"not alive":    {dds.QoS{Liveliness: dds.ManualByTopic, LivelinessLease: time.Second}, wait},
	} {
		t.Run(name, func(t *testing.T) {
			withQoSRig(t, func(rig qosRig) {
				qos := c.qos
				qos.History, qos.Ownership = dds.KeepAll, dds.ExclusiveOwnership
				r, backup := rig.reader(qos), rig.writer(qos)
				qos.Strength = 5
				owner := rig.writer(qos)
				owner.write("a1")
				backup.write("a2")
				c.fail(owner)
				backup.write("a3")
				assert.Regexp(rig, "^a1 (a:no writers )?a3$", r.take())
				if name != "closed" {
					owner.write("a4")
					backup.write("a5")
					assert.Equal(rig, "a4", r.take(), "the strongest takes it back")
				}
			})
		})
	}
}
