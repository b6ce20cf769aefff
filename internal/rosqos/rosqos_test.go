package rosqos

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gopkg.in/yaml.v3"

	"github.com/gyre-ros/gyre/internal/rosparam"
	"github.com/gyre-ros/gyre/rtps/dds"
)

func TestWords(t *testing.T) {
	assert.Equal(t, map[string]dds.History{"keep_last": dds.KeepLast, "keep_all": dds.KeepAll, "system_default": dds.KeepLast}, History.Choices())
	assert.Equal(t, map[string]dds.Liveliness{
		"automatic": dds.Automatic, "manual_by_topic": dds.ManualByTopic, "system_default": dds.Automatic, "best_available": dds.Automatic,
	}, Liveliness.Choices())
	_, err := Reliability.Parse("unknown")
	assert.EqualError(t, err, `reliability is "unknown", which is not one of best_effort, reliable, system_default, best_available`)
}

func TestOverride(t *testing.T) {
	p := Profile{QoS: dds.QoS{Reliability: dds.BestEffort, Lifespan: time.Second, LivelinessLease: time.Second}}
	for policy, v := range map[string]rosparam.Value{
		"reliability": rosparam.Of("system_default"), "durability": rosparam.Of("best_available"), "history": rosparam.Of("keep_all"),
		"liveliness": rosparam.Of("manual_by_topic"), "depth": rosparam.Of(int64(3)), "deadline": rosparam.Of(int64(5)),
		"lifespan": rosparam.Of(int64(math.MaxInt64)), "liveliness_lease_duration": rosparam.Of(int64(math.MaxInt64 - 1)),
		"avoid_ros_namespace_conventions": rosparam.Of(true),
	} {
		require.NoError(t, p.Override(policy, v), policy)
	}
	want := Profile{
		QoS:           dds.QoS{History: dds.KeepAll, Depth: 3, Liveliness: dds.ManualByTopic, Deadline: 5},
		BestAvailable: Flags{Durability: true, LivelinessLease: true}, AvoidConventions: true,
	}
	assert.Equal(t, want, p)
	for policy, v := range map[string]rosparam.Value{
		"history": rosparam.Of("best_available"), "reliability": rosparam.Of(int64(1)), "depth": rosparam.Of(int64(-1)),
		"deadline": rosparam.Of(0.5), "avoid_ros_namespace_conventions": rosparam.Of("yes"), "speed": rosparam.Of(true),
	} {
		assert.Error(t, p.Override(policy, v), policy)
	}
	assert.Equal(t, want, p, "a refused value changes nothing")
}

func TestResolve(t *testing.T) {
	all := Profile{QoS: dds.QoS{Depth: 7}, BestAvailable: Flags{true, true, true, true, true}}
	strict := dds.QoS{Durability: dds.TransientLocal, Liveliness: dds.ManualByTopic, Deadline: 10, LivelinessLease: 40}
	other := dds.QoS{Durability: dds.Persistent, Liveliness: dds.ManualByTopic, Deadline: 20, LivelinessLease: 30}
	lax := dds.QoS{Reliability: dds.BestEffort}
	for name, c := range map[string]struct {
		side  Side
		peers []dds.QoS
		want  dds.QoS
	}{
		"no publisher":      {Subscription, nil, lax},
		"strict publishers": {Subscription, []dds.QoS{strict, other}, dds.QoS{Durability: dds.TransientLocal, Liveliness: dds.ManualByTopic, Deadline: 20, LivelinessLease: 40}},
		"mixed publishers":  {Subscription, []dds.QoS{lax, strict}, lax},
		"no subscription":   {Publisher, nil, dds.QoS{Durability: dds.TransientLocal}},
		"subscriptions":     {Publisher, []dds.QoS{strict, lax, other}, dds.QoS{Durability: dds.TransientLocal, Liveliness: dds.ManualByTopic, Deadline: 10, LivelinessLease: 30}},
	} {
		c.want.Depth = 7
		assert.Equal(t, c.want, all.Resolve(c.side, c.peers), name)
	}
	one := Profile{BestAvailable: Flags{Durability: true}}
	assert.Equal(t, Latched().Durability, one.Resolve(Subscription, []dds.QoS{strict}).Durability)
	assert.Zero(t, one.Resolve(Subscription, []dds.QoS{strict}).Deadline, "the other policies stay")
}

func TestStoredNumbersAndWordsAgree(t *testing.T) {
	want := dds.QoS{Reliability: dds.BestEffort, Durability: dds.TransientLocal, Liveliness: dds.ManualByTopic, Depth: 4}
	for _, s := range []Stored{
		{History: "1", Depth: 4, Reliability: "2", Durability: "1", Liveliness: "3", Deadline: StoredPeriod{math.MaxInt32, math.MaxUint32}},
		{History: "keep_last", Depth: 4, Reliability: "best_effort", Durability: "transient_local", Liveliness: "manual_by_topic"},
	} {
		p, err := s.Profile()
		require.NoError(t, err)
		assert.Equal(t, Profile{QoS: want}, p)
	}
	p, err := (&Stored{History: "3", Depth: 9, Reliability: "4", Durability: "forever", Liveliness: "unknown"}).Profile()
	require.ErrorContains(t, err, `durability is "forever"`)
	assert.Equal(t, Profile{BestAvailable: Flags{Reliability: true}}, p)
}

// FuzzStored checks that whatever a bag says survives being written and read again.
func FuzzStored(f *testing.F) {
	f.Add(FormatStored([]dds.QoS{Rosout(), SensorData(), {History: dds.KeepAll, Deadline: time.Second + 1}}))
	f.Add("- {history: keep_last, depth: -1, reliability: best_available, lifespan: {sec: 2147483646, nsec: 4294967295}}")
	read := func(text string) ([]dds.QoS, error) {
		var stored []Stored
		err := yaml.Unmarshal([]byte(text), &stored)
		var all []dds.QoS
		for _, s := range stored {
			p, _ := s.Profile()
			all = append(all, p.QoS)
		}
		return all, err
	}
	f.Fuzz(func(t *testing.T, text string) {
		first, err := read(text)
		if err != nil {
			return
		}
		second, err := read(FormatStored(first))
		require.NoError(t, err)
		assert.Equal(t, first, second)
	})
}

func FuzzOverride(f *testing.F) {
	f.Add("reliability", "best_available")
	f.Add("deadline", "9223372036854775806")
	f.Add("depth", "[1]")
	f.Fuzz(func(t *testing.T, policy, text string) {
		v, err := rosparam.ParseValue(text)
		if err != nil {
			return
		}
		p := Profile{QoS: Default()}
		if p.Override(policy, v) != nil {
			assert.Equal(t, Profile{QoS: Default()}, p)
		}
		for _, side := range []Side{Publisher, Subscription} {
			q := p.Resolve(side, []dds.QoS{Rosout()})
			assert.GreaterOrEqual(t, min(time.Duration(q.Depth), q.Deadline, q.Lifespan, q.LivelinessLease), time.Duration(0))
		}
	})
}
