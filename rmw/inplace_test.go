package rmw_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/sensor_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
)

func TestPublishInPlaceByCopy(t *testing.T) {
	nearAndFar(t, func(t *testing.T, ctx context.Context, a, b *rmw.Node) {
		pub := must(rmw.NewPublisher[sensor_msgs.Image](a, "image", rmw.WithQoS(rmw.Latched())))
		image := &sensor_msgs.Image{Encoding: "mono8", Data: []byte("own")}
		var kept []byte
		require.NoError(t, pub.PublishInPlace(ctx, image, &image.Data, 100_000, func(data []byte) (int, error) {
			assert.Len(t, data, 100_000)
			kept = data
			image.Width = 6
			return copy(data, "pixels"), nil
		}))
		assert.Equal(t, "own", string(image.Data))
		clear(kept)

		got, _, err := must(rmw.NewReceiver[sensor_msgs.Image](b, "image", rmw.WithQoS(rmw.Latched()))).Next(ctx)
		require.NoError(t, err)
		assert.Equal(t, &sensor_msgs.Image{Encoding: "mono8", Width: 6, Data: []byte("pixels")}, got)
	})
}

func TestPublishInPlaceRefusesMistakes(t *testing.T) {
	bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
		pub := must(rmw.NewPublisher[sensor_msgs.Image](env.Node("n"), "image"))
		var image, other sensor_msgs.Image
		writes := func(n int) func([]byte) (int, error) { return func([]byte) (int, error) { return n, nil } }
		for text, err := range map[string]error{
			"not a part of the message": pub.PublishInPlace(ctx, &image, &other.Data, 10, writes(10)),
			"field is nil":              pub.PublishInPlace(ctx, &image, nil, 10, writes(10)),
			"callback is nil":           pub.PublishInPlace(ctx, &image, &image.Data, 10, nil),
			"a size of -1":              pub.PublishInPlace(ctx, &image, &image.Data, -1, writes(0)),
			"written 11 of 10 bytes":    pub.PublishInPlace(ctx, &image, &image.Data, 10, writes(11)),
		} {
			assert.ErrorIs(t, err, rmw.ErrOption)
			assert.ErrorContains(t, err, text)
		}
		assert.Zero(t, pub.Stats().Written)
		assert.NoError(t, pub.PublishInPlace(ctx, &image, &image.Data, 0, writes(0)))
	})
}
