package bag_test

import (
	"context"
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/bag"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
	"github.com/gyre-ros/gyre/typesupport"
)

type level struct {
	typesupport.Package `ros:"plant"`
	typesupport.Name    `ros:"Level"`
	Value               int32
	Tank                string `roskey:"true"`
}

// recordLevels records a latched topic that has had the tanks a, b, b and b, and then gets c, c and c a second apart.
// A minute later, d ends the bag.
func recordLevels(t *testing.T, keyed bool) *bag.Bag {
	dir := filepath.Join(t.TempDir(), "levels")
	synctest.Test(t, func(t *testing.T) {
		env := rmwtest.New(t)
		publisher := must(rmw.NewPublisher[level](env.RemoteNode("plant"), "levels", rmw.WithQoS(rmw.Latched()), rmw.WithKey(keyed)))
		value := int32(0)
		publish := func(tanks string) {
			for _, tank := range tanks {
				require.NoError(t, publisher.Publish(t.Context(), &level{Tank: string(tank), Value: value}))
				value++
				time.Sleep(time.Second)
			}
		}
		publish("abbb")
		writer := must(bag.Create(dir, bag.WriterConfig{}))
		config := bag.RecordConfig{Topics: func(name, _ string) bool { return name == "/levels" }}
		recorder := must(bag.NewRecorder(env.Node("recorder", rmw.Quiet()), writer, config))
		ctx, stop := context.WithCancel(t.Context())
		wait := background(ctx, recorder.Run)
		time.Sleep(time.Second)
		publish("ccc")
		time.Sleep(time.Minute)
		publish("d")
		stop()
		require.NoError(t, wait())
		require.NoError(t, writer.Close())
		assert.Zero(t, recorder.Stats().Lost)
	})
	return open(t, dir)
}

// playLevels returns the values that a subscription gets, which is there before the player or joins after the last c.
func playLevels(t *testing.T, b *bag.Bag, config bag.PlayConfig, early bool, opts ...rmw.Option) (values []int32) {
	synctest.Test(t, func(t *testing.T) {
		env := rmwtest.New(t)
		var r *rmw.Receiver[level]
		subscribe := func() {
			r = must(rmw.NewReceiver[level](env.Node("gauge"), "levels", append(opts, rmw.WithQoS(rmw.Latched()))...))
		}
		if early {
			subscribe()
		}
		ctx, stop := context.WithCancel(t.Context())
		wait := background(ctx, must(bag.NewPlayer(env.Node("player"), b, config)).Run)
		time.Sleep(10 * time.Second)
		if !early {
			subscribe()
		}
		for msg, _, ok := r.TryNext(); ok; msg, _, ok = r.TryNext() {
			values = append(values, msg.Value)
		}
		stop()
		_ = wait() // it was interrupted
	})
	return values
}

func TestAKeyedTopicKeepsItsInstances(t *testing.T) {
	t.Parallel()
	b := recordLevels(t, true)
	require.EqualValues(t, 6, b.Count)
	assert.Equal(t, "ros2idl", b.Topics[0].Encoding)
	b.Distro = "jazzy" // as if that had been sourced
	assert.Equal(t, []int32{0, 3, 6}, playLevels(t, b, bag.PlayConfig{}, false))
	assert.Equal(t, []int32{0, 3, 6, 7}, playLevels(t, b, bag.PlayConfig{Filter: bag.Filter{From: b.End}}, true))
	assert.Equal(t, []int32{6}, playLevels(t, b, bag.PlayConfig{}, true, rmw.WithKey(false)), "the subscriptions decide")

	b.Topics[0].Definition += "// as rosbag2 stores it\n"
	assert.Equal(t, []int32{6}, playLevels(t, b, bag.PlayConfig{}, false, rmw.WithKey(false)), "Jazzy's nodes ignored the key")
}

func TestAnIgnoredKeyIsNotRecorded(t *testing.T) {
	t.Parallel()
	b := recordLevels(t, false)
	assert.Equal(t, "ros2msg", b.Topics[0].Encoding)
	assert.Equal(t, []int32{6}, playLevels(t, b, bag.PlayConfig{}, false, rmw.WithKey(false)))
}
