package stress

import (
	"context"
	"fmt"
	"log/slog"
	"runtime"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/msgs/example_interfaces"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/action"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// liveObjects returns the number of objects on the heap. Two collections also empty every sync.Pool.
func liveObjects() int {
	runtime.GC()
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int(stats.HeapObjects)
}

func memoryNode(t *testing.T, network *rtps.MemoryNetwork, name string, opts ...rmw.NodeOption) *rmw.Node {
	config := rtps.DefaultConfig()
	config.Network, config.ReceiveBufferSize = network, 128<<10
	node, err := rmw.NewNode(name, append(opts, rmw.WithConfig(config), rmw.WithoutProcessArgs(), rmw.WithConsole(slog.DiscardHandler))...)
	require.NoError(t, err)
	return node
}

// In virtual time the heap is at rest when it is measured, so even one small object for each visitor shows.
func TestANodeKeepsNothingOfItsVisitors(t *testing.T) {
	testenv.Long(t)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1)) // each processor has caches of its own
	synctest.Test(t, func(t *testing.T) {
		const warmUp, visitors = 20, 100
		network := rtps.NewMemoryLAN(1)
		robot := memoryNode(t, network, "robot")
		defer robot.Close()
		serveVisitors(t, robot)
		receive := func(from, to int) (objects, goroutines int) {
			for i := from; i < to; i++ {
				visitRobot(t, network, robot, i)
			}
			// Discovery remembers a bounded number of closed endpoints, so both measurements have it full.
			for range 300 {
				r, err := rmw.NewReceiver[std_msgs.String](robot, "brief")
				require.NoError(t, err)
				require.NoError(t, r.Close())
			}
			time.Sleep(time.Minute) // leases run out, and results expire
			require.Len(t, robot.Graph().Participants, 1)
			return liveObjects(), runtime.NumGoroutine()
		}
		earlyObjects, earlyGoroutines := receive(0, warmUp)
		lateObjects, lateGoroutines := receive(warmUp, warmUp+visitors)
		t.Logf("%d objects after %d visitors, and %d after %d more", earlyObjects, warmUp, lateObjects, visitors)
		assert.Less(t, lateObjects-earlyObjects, visitors/2)
		assert.LessOrEqual(t, lateGoroutines, earlyGoroutines)
		assert.Zero(t, robot.Stats().BufferBytes)
	})
}

func serveVisitors(t *testing.T, robot *rmw.Node) {
	_, err := rmw.Subscribe(robot, "greeting", func(*std_msgs.String) {}, rmw.AdaptQoS())
	require.NoError(t, err)
	_, err = rmw.NewService(robot, "add", example_interfaces.AddTwoInts_Service,
		func(context.Context, *example_interfaces.AddTwoInts_Request) (*example_interfaces.AddTwoInts_Response, error) {
			return &example_interfaces.AddTwoInts_Response{}, nil
		})
	require.NoError(t, err)
	_, err = action.NewServer(robot, "count", example_interfaces.Fibonacci_Action, nil,
		func(_ context.Context, _ *example_interfaces.Fibonacci_Goal, report func(*example_interfaces.Fibonacci_Feedback) error) (*example_interfaces.Fibonacci_Result, error) {
			return &example_interfaces.Fibonacci_Result{}, report(&example_interfaces.Fibonacci_Feedback{})
		}, action.WithResultExpiry(time.Second))
	require.NoError(t, err)
}

// visitRobot is a process that uses the robot, which opens a subscription for it. Every second one crashes.
func visitRobot(t *testing.T, network *rtps.MemoryNetwork, robot *rmw.Node, i int) {
	ctx, name := t.Context(), fmt.Sprint("visitor", i)
	visitor := memoryNode(t, network, name, rmw.Quiet())
	own, err := rmw.NewReceiver[std_msgs.String](robot, name)
	require.NoError(t, err)
	for _, topic := range []string{name, "greeting"} {
		pub, err := rmw.NewPublisher[std_msgs.String](visitor, topic)
		require.NoError(t, err)
		require.NoError(t, pub.WaitSubscribers(ctx, 1))
		require.NoError(t, pub.Publish(ctx, &std_msgs.String{Data: string(make([]byte, 3000))}))
	}
	adder, err := rmw.NewClient(visitor, "add", example_interfaces.AddTwoInts_Service)
	require.NoError(t, err)
	_, err = adder.Call(ctx, nil)
	require.NoError(t, err)
	counter, err := action.NewClient(visitor, "count", example_interfaces.Fibonacci_Action)
	require.NoError(t, err)
	_, err = counter.Call(ctx, &example_interfaces.Fibonacci_Goal{}, nil)
	require.NoError(t, err)
	if i%2 == 0 {
		heal := network.Impair(visitor.GUID(), dds.GUID{}, rtps.Link{Loss: 1})
		defer heal()
	}
	require.NoError(t, visitor.Close())
	require.NoError(t, own.Close())
	time.Sleep(5 * time.Second)
}
