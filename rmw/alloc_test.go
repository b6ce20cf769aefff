package rmw_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/msgs/sensor_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
)

func skipUnderRace(t *testing.T) {
	if testenv.Race() {
		t.Skip("the race detector allocates")
	}
}

// roundTrip returns a function that publishes an image and waits until another node has had it.
func roundTrip(t testing.TB, remote bool, size int, opts ...rmw.Option) func() {
	env := rmwtest.New(t)
	listener := env.Node
	if remote {
		listener = env.RemoteNode
	}
	arrived := make(chan int, 1)
	must(rmw.Subscribe(listener("listener"), "image", func(image *sensor_msgs.Image) { arrived <- len(image.Data) }, opts...))
	pub := must(rmw.NewPublisher[sensor_msgs.Image](env.Node("camera"), "image"))
	ctx, image := t.Context(), &sensor_msgs.Image{Encoding: "mono8", Data: make([]byte, size)}
	require.NoError(t, pub.WaitSubscribers(ctx, 1))
	return func() {
		if err := pub.Publish(ctx, image); err != nil || <-arrived != size {
			t.Fatal("the image did not arrive: ", err)
		}
	}
}

func TestPublishAndBorrowedReceiveDoNotAllocate(t *testing.T) {
	skipUnderRace(t)
	for _, delivery := range []string{"borrowed", "inline and borrowed"} {
		for _, size := range []int{16, 200_000} {
			for _, remote := range []bool{false, true} {
				t.Run(fmt.Sprintf("%s/%d bytes/remote=%t", delivery, size, remote), func(t *testing.T) {
					once := roundTrip(t, remote, size, deliveries[delivery]...)
					testing.AllocsPerRun(100, once) // fills the pools
					assert.Zero(t, testing.AllocsPerRun(300, once))
				})
			}
		}
	}
}

func BenchmarkPublishWithinProcess(b *testing.B) {
	for name, opts := range deliveries {
		b.Run(name, func(b *testing.B) {
			once := roundTrip(b, false, 16, opts...)
			b.ReportAllocs()
			for b.Loop() {
				once()
			}
		})
	}
}

func BenchmarkNewNode(b *testing.B) {
	opts := rmwtest.New(b).Options()
	b.ReportAllocs()
	for b.Loop() {
		require.NoError(b, must(rmw.NewNode("n", opts...)).Close())
	}
}

// callOnce returns a function that makes one call to a server in another participant.
func callOnce(t testing.TB) func() {
	env := rmwtest.New(t)
	must(rmw.NewService(env.RemoteNode("server"), "add", addTwoInts, add))
	client, ctx, req := must(rmw.NewClient(env.Node("client"), "add", addTwoInts)), t.Context(), new(addRequest)
	return func() { must(client.Call(ctx, req)) }
}

// The count includes the request, the response on both sides, and the handler's context.
func TestCallAllocatesLittle(t *testing.T) {
	skipUnderRace(t)
	once := callOnce(t)
	least := testing.AllocsPerRun(300, once)
	// At first discovery is still going on, and the histories grow until acknowledgements come.
	for round := 0; round < 200 && least > 8; round++ {
		least = min(least, testing.AllocsPerRun(300, once))
	}
	assert.LessOrEqual(t, least, 8.0)
}

func TestPulledAndAdaptedMessagesAllocateOnlyThemselves(t *testing.T) {
	skipUnderRace(t)
	n, ctx, msg := rmwtest.New(t).Node("n"), t.Context(), new(text)
	receiver, pub := must(rmw.NewReceiver[text](n, "t")), must(rmw.NewPublisher[text](n, "t"))
	assert.EqualValues(t, 1, testing.AllocsPerRun(300, func() {
		if pub.Publish(ctx, msg) != nil {
			t.Fatal("cannot publish")
		}
		if _, _, err := receiver.Next(ctx); err != nil {
			t.Fatal(err)
		}
	}))
	for _, delivery := range []string{"borrowed", "inline and borrowed"} {
		once := roundTrip(t, true, 16, append(deliveries[delivery], rmw.AdaptQoS())...)
		testing.AllocsPerRun(100, once)
		assert.Zero(t, testing.AllocsPerRun(300, once), delivery)
	}
}

func BenchmarkCall(b *testing.B) {
	once := callOnce(b)
	b.ReportAllocs()
	for b.Loop() {
		once()
	}
}
