package timesync_test

import (
	"bytes"
	"reflect"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/builtin_interfaces"
	"github.com/gyre-ros/gyre/msgs/sensor_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
	"github.com/gyre-ros/gyre/rmw/timesync"
)

type stamp = builtin_interfaces.Time

func input(topic string) *timesync.Input[stamp] { return timesync.Topic(topic, (*stamp).AsTime) }

// publish sends stamps on a topic, and lets each be handled.
func publish(t *testing.T, node *rmw.Node, topic string, seconds ...int32) {
	publisher, err := rmw.NewPublisher[stamp](node, topic)
	require.NoError(t, err)
	for _, s := range seconds {
		require.NoError(t, publisher.Publish(t.Context(), &stamp{Sec: s}))
		synctest.Wait()
	}
}

func TestClosingFromTheCallback(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		node := rmwtest.New(t).Node("fusion")
		a, b := input("a"), input("b")
		var got []int32
		var s *timesync.Synchronizer
		s, err := timesync.New(node, timesync.Config{}, func(set timesync.Set) {
			got = append(got, a.From(set).Sec, b.From(set).Sec)
			assert.Nil(t, input("a").From(set))
			assert.NoError(t, s.Close())
		}, a, b)
		require.NoError(t, err)
		publish(t, node, "a", 1, 2, 3)
		publish(t, node, "b", 2, 3)
		assert.Equal(t, []int32{2, 2}, got)
		assert.EqualValues(t, 1, s.Dropped())
		assert.NoError(t, s.Close())
	})
}

func TestASilentInputIsReported(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		env := rmwtest.New(t)
		node := env.Node("fusion")
		_, err := timesync.New(node, timesync.Config{Tolerance: time.Second}, func(timesync.Set) { t.Error("a set") }, input("a"), input("b"))
		require.NoError(t, err)
		publish(t, node, "a", make([]int32, 300)...)
		assert.Contains(t, env.WaitLog("no messages match"), "b: none")
	})
}

func TestBadArguments(t *testing.T) {
	node := rmwtest.New(t).Node("fusion")
	_, err := timesync.New(node, timesync.Config{}, func(timesync.Set) {}, input("a"))
	require.ErrorIs(t, err, rmw.ErrOption)
	_, err = timesync.New(node, timesync.Config{}, func(timesync.Set) {}, input("a"), input("not a name"))
	assert.ErrorIs(t, err, rmw.ErrInvalidName)
}

func TestBorrowedInputsGiveTheRightSets(t *testing.T) {
	type image = sensor_msgs.CompressedImage
	synctest.Test(t, func(t *testing.T) {
		env := rmwtest.New(t)
		node, camera := env.Node("fusion"), env.RemoteNode("camera")
		stampOf := func(m *image) time.Time { return m.Header.Stamp.AsTime() }
		left, right := timesync.Topic("left", stampOf, rmw.Borrowed()), timesync.Topic("right", stampOf, rmw.Borrowed())
		var got, want []*image
		_, err := timesync.New(node, timesync.Config{}, func(set timesync.Set) { got = append(got, left.From(set), right.From(set)) }, left, right)
		require.NoError(t, err)
		want = make([]*image, 2*20)
		for side, topic := range []string{"left", "right"} {
			publisher, err := rmw.NewPublisher[image](camera, topic)
			require.NoError(t, err)
			require.NoError(t, publisher.WaitSubscribers(t.Context(), 1))
			for i := range 20 {
				m := &image{Format: topic, Data: bytes.Repeat([]byte{byte(2*i + side)}, 100+i%2*100_000)}
				m.Header.Stamp.Sec = int32(i + 1)
				want[2*i+side] = m
				require.NoError(t, publisher.Publish(t.Context(), m))
				time.Sleep(time.Second)
			}
		}
		synctest.Wait()
		assert.True(t, reflect.DeepEqual(want, got), "the messages differ from those that were sent")
	})
}
