package bagtest_test

import (
	"fmt"
	"path/filepath"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/bag"
	"github.com/gyre-ros/gyre/rmw/bag/bagtest"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// threes writes a bag with the numbers from 0 to 29 on /in. They come in threes, every tenth of a second.
func threes(t *testing.T, start time.Time) *bag.Bag {
	dir, codec := filepath.Join(t.TempDir(), "threes"), must(typesupport.CodecOf[std_msgs.Int32]())
	w, topic := must(bag.Create(dir, bag.WriterConfig{})), bag.NewTopic("/in", codec.Type, rmw.SensorData())
	for i := range int32(30) {
		at := start.Add(time.Duration(i/3) * 100 * time.Millisecond)
		require.NoError(t, w.Write(t.Context(), bag.Message{Topic: topic, Time: at, Data: must(codec.Append(nil, &std_msgs.Int32{Data: i}))}))
	}
	require.NoError(t, w.Close())
	return must(bag.Open(t.Context(), dir))
}

// Each run has one node relay the numbers to another, which reports its sum on a timer. Both keep only one message.
func TestNodesLoseNothingAndSeeTheSameOnEachRun(t *testing.T) {
	t.Parallel()
	for name, start := range map[string]time.Time{"system time": time.Unix(1_700_000_000, 0), "simulated time": time.Unix(50, 0)} {
		b := threes(t, start)
		for range 20 {
			synctest.Test(t, func(t *testing.T) {
				replay, timing := bagtest.New(t, b), rmw.WithParams(rmw.Named("use_sim_time", name == "simulated time"))
				relay, adder := replay.Node("relay", timing), replay.Node("adder", timing)
				out, newest := must(rmw.NewPublisher[std_msgs.Int32](relay, "out")), rmw.WithQoS(dds.QoS{Reliability: dds.BestEffort, Depth: 1})
				must(rmw.Subscribe(relay, "in", func(m *std_msgs.Int32) {
					assert.Equal(t, time.Duration(m.Data/3)*100*time.Millisecond, relay.Clock().Now().Sub(start))
					assert.NoError(t, out.Publish(t.Context(), m))
				}, newest))
				var sum atomic.Int32
				var reports []int32
				must(rmw.Subscribe(adder, "out", func(m *std_msgs.Int32) { sum.Add(m.Data) }, newest))
				must(rmw.NewTimer(adder, 250*time.Millisecond, func() {
					if adder.Clock().Now().After(start) {
						reports = append(reports, sum.Load())
					}
				}))
				replay.Play(bag.PlayConfig{})
				require.Equal(t, []int32{36, 105, 276}, reports, "%s: a timer fires before the messages of its instant", name)
				require.EqualValues(t, 435, sum.Load())
				require.Empty(t, replay.Logs())
			})
		}
	}
}

// failure takes the place of a test that is to fail.
type failure struct {
	testing.TB
	text string
}

func (f *failure) Errorf(format string, args ...any) { f.text = fmt.Sprintf(format, args...) }

func TestATestThatTakesTooLongToBeginIsTold(t *testing.T) {
	t.Parallel()
	b := threes(t, time.Unix(1_700_000_000, 0))
	synctest.Test(t, func(t *testing.T) {
		late := &failure{TB: t}
		replay := bagtest.New(late, b)
		time.Sleep(3 * time.Second)
		replay.Play(bag.PlayConfig{})
		assert.Contains(t, late.text, "may take 1s of virtual time before Play")
	})
}
