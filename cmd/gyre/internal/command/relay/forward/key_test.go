package forward

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli/clitest"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/typesupport"
)

func levelsAt(node *rmw.Node) (values []int32) {
	r := clitest.Must(rmw.NewReceiver[clitest.Level](node, "x", rmw.WithQoS(rmw.Latched())))
	settle()
	for msg, _, ok := r.TryNext(); ok; msg, _, ok = r.TryNext() {
		values = append(values, msg.Value)
	}
	return values
}

func TestEachInstanceStaysLatched(t *testing.T) {
	for name, c := range map[string]struct {
		options []rmw.NodeOption
		kept    int
	}{"described": {nil, 2}, "undescribed": {[]rmw.NodeOption{rmw.Quiet()}, 12}} {
		t.Run(name, func(t *testing.T) {
			inWorld(t, func(t *testing.T, w *world) {
				publisher := clitest.LatchLevels(w.Node("plant", append(c.options, w.in("a"))...), "x", "abb")
				w.relay(aToB)
				assert.Equal(t, []int32{0, 2}, levelsAt(w.node("b")))
				for i := range int32(10) {
					assert.NoError(t, publisher.Publish(t.Context(), &clitest.Level{Tank: "b", Value: 10 + i}))
					settle()
				}
				late := w.node("b")
				assert.Equal(t, []int32{0, 19}, levelsAt(late))
				all := clitest.Must(rmw.NewReceiver[clitest.Level](late, "x", rmw.WithQoS(rmw.Latched()), rmw.WithDepth(100)))
				settle()
				assert.Equal(t, c.kept, all.Stats().Unread)
			})
		})
	}
}

func TestANewMirrorGetsTheLastOfEachInstance(t *testing.T) {
	codec := clitest.Must(typesupport.CodecOf[clitest.Level]())
	l := latched{depth: 1, keyed: true, key: codec.Type.KeyFunc()}
	var added []*rmw.Serialized
	for _, tank := range "a" + strings.Repeat("bc", 50) {
		added = append(added, &rmw.Serialized{Data: clitest.Must(codec.Append(nil, &clitest.Level{Tank: string(tank), Value: int32(len(added))}))})
		l.add(added[len(added)-1])
		assert.Less(t, len(l.messages), 10)
	}
	assert.Equal(t, []*rmw.Serialized{added[0], added[99], added[100]}, l.takeAll())
}
