package rmw_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/sensor_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/typesupport"
)

func TestARangeIsReadWithAndWithoutItsVariance(t *testing.T) {
	sent := sensor_msgs.Range{Range: 1.5, Variance: 0.25}
	whole := must(must(typesupport.CodecOf[sensor_msgs.Range]()).Append(nil, &sent))
	for name, hash := range map[string]string{"no hash": "", "a hash, as from a bag's player": sensor_msgs.Range_Type.Hash()} {
		t.Run(name, func(t *testing.T) {
			nearAndFar(t, func(t *testing.T, ctx context.Context, a, b *rmw.Node) {
				sonar := must(rmw.NewSerializedPublisher(a, "sonar", rmw.TypeName{Name: sensor_msgs.Range_Type.Name, Hash: hash}))
				heard := new(tape[sensor_msgs.Range])
				sub := must(rmw.Subscribe(b, "sonar", func(r *sensor_msgs.Range) { heard.add(*r) }, rmw.Borrowed()))
				require.NoError(t, sonar.WaitSubscribers(ctx, 1))
				for _, missing := range []int{0, 4, 8} {
					require.NoError(t, sonar.Publish(ctx, &rmw.Serialized{Data: whole[:len(whole)-missing]}))
				}
				settle()
				assert.Equal(t, []sensor_msgs.Range{sent, {Range: 1.5}}, heard.all())
				assert.EqualValues(t, 1, sub.Stats().Undecodable)
			})
		})
	}
}

func TestLyricalsBufferTopicsAreNotInTheGraph(t *testing.T) {
	bubble(t, func(t *testing.T, _ context.Context, env *rmwtest.Env) {
		peer := bareParticipant(t, env)
		for _, topic := range []string{"rt/image", "rt/image/_buf_cpu", "rt/image/_buf/010f9c2d", "rt/image/_buf/more/parts"} {
			must(peer.NewWriter(rtps.WriterConfig{Topic: rtps.Topic{Name: topic, Type: sensor_msgs.Image_Type.DDSName()}}))
		}
		node := env.Node("viewer", rmw.Quiet())
		settle()
		var names []string
		for _, topic := range node.Graph().Topics {
			names = append(names, topic.Name)
		}
		assert.Equal(t, []string{"/image", "/image/_buf/more/parts"}, names)
	})
}
