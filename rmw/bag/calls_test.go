package bag_test

import (
	"cmp"
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/example_interfaces"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/action"
	"github.com/gyre-ros/gyre/rmw/bag"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
)

// serveSums answers on /add, and returns a function that gives the first terms that it has been sent.
func serveSums(node *rmw.Node, options ...rmw.Option) func() []int64 {
	terms := make(chan int64, 1000)
	must(rmw.NewService(node, "add", example_interfaces.AddTwoInts_Service,
		func(_ context.Context, r *example_interfaces.AddTwoInts_Request) (*example_interfaces.AddTwoInts_Response, error) {
			terms <- r.A
			return &example_interfaces.AddTwoInts_Response{Sum: r.A + r.B}, nil
		}, options...))
	return func() (got []int64) {
		for len(terms) > 0 {
			got = append(got, <-terms)
		}
		return got
	}
}

func everything(string, string) bool { return true }

// recordSums records three calls, with the events of one side.
func recordSums(t *testing.T, env *rmwtest.Env, server, client rmw.Introspection) *bag.Bag {
	t.Helper()
	node := env.RemoteNode("recorded", rmw.Quiet())
	defer node.Close()
	serveSums(node, rmw.WithIntrospection(server))
	caller := must(rmw.NewClient(node, "add", example_interfaces.AddTwoInts_Service, rmw.WithIntrospection(client)))
	_, end := startRecording(t, env.Node("recorder", rmw.Quiet()), bag.RecordConfig{Topics: everything})
	for i := range int64(3) {
		must(caller.Call(t.Context(), &example_interfaces.AddTwoInts_Request{A: i}))
	}
	return end()
}

func TestRecordedCallsAreMadeAgainInOrder(t *testing.T) {
	inBubble(t, func(t *testing.T, env *rmwtest.Env) {
		ofServer := recordSums(t, env, rmw.IntrospectContents, rmw.IntrospectOff)
		ofClient := recordSums(t, env, rmw.IntrospectMetadata, rmw.IntrospectContents)
		play := func(b *bag.Bag, config bag.PlayConfig) {
			require.NoError(t, must(bag.NewPlayer(env.Node("player", rmw.Quiet()), b, config)).Run(t.Context()))
		}
		play(ofServer, bag.PlayConfig{CallServices: true})
		env.WaitLog("calls are left out while there is no server")

		terms := serveSums(env.RemoteNode("server"))
		play(ofServer, bag.PlayConfig{})
		assert.Empty(t, terms())
		for _, lockstep := range []bool{false, true} {
			play(ofServer, bag.PlayConfig{CallServices: true, Lockstep: lockstep})
			assert.Equal(t, []int64{0, 1, 2}, terms())
		}
		play(ofClient, bag.PlayConfig{CallServices: true, ClientEvents: true})
		assert.Equal(t, []int64{0, 1, 2}, terms())

		play(ofClient, bag.PlayConfig{CallServices: true})
		env.WaitLog("reported only metadata")
		play(ofServer, bag.PlayConfig{CallServices: true, ClientEvents: true})
		env.WaitLog("the events of the service's server, not its clients")
		assert.Empty(t, terms())
	})
}

// serveGoals works on each goal for as many seconds as its order, and tells how it ended.
func serveGoals(node *rmw.Node, name string, ends chan<- string) {
	work := func(ctx context.Context, goal *example_interfaces.Fibonacci_Goal, feedback func(*example_interfaces.Fibonacci_Feedback) error,
	) (*example_interfaces.Fibonacci_Result, error) {
		err := cmp.Or(feedback(&example_interfaces.Fibonacci_Feedback{}), node.Clock().Sleep(ctx, time.Duration(goal.Order)*time.Second))
		ends <- fmt.Sprint(goal.Order, " canceled: ", err != nil)
		return &example_interfaces.Fibonacci_Result{}, err
	}
	must(action.NewServer(node, name, example_interfaces.Fibonacci_Action, nil, work, action.WithIntrospection(rmw.IntrospectContents)))
}

func TestRecordedGoalsAreSentAndCanceledAgain(t *testing.T) {
	inBubble(t, func(t *testing.T, env *rmwtest.Env) {
		node, ends := env.RemoteNode("arm"), make(chan string, 10)
		serveGoals(node, "work", ends)
		client := must(action.NewClient(node, "work", example_interfaces.Fibonacci_Action))
		_, end := startRecording(t, env.Node("recorder", rmw.Quiet()), bag.RecordConfig{Topics: everything})
		must(client.Call(t.Context(), &example_interfaces.Fibonacci_Goal{Order: 1}, nil))
		goal := must(client.Send(t.Context(), &example_interfaces.Fibonacci_Goal{Order: 100}, nil))
		time.Sleep(time.Second)
		require.NoError(t, goal.Cancel(t.Context()))
		b, want := end(), []string{"1 canceled: false", "100 canceled: true"}
		require.Equal(t, want, []string{<-ends, <-ends})

		serveGoals(node, "other", ends)
		for _, name := range []string{"work", "work", "other"} {
			player := env.Node("player", rmw.WithArgs("--ros-args", "-r", "work:="+name))
			config := bag.PlayConfig{SendGoals: true, Before: func(_ context.Context, m bag.Message) error {
				assert.NotRegexp(t, "feedback$|status$", m.Topic.Name)
				return nil
			}}
			require.NoError(t, must(bag.NewPlayer(player, b, config)).Run(t.Context()))
			require.Len(t, ends, 2)
			assert.Equal(t, want, []string{<-ends, <-ends})
		}
	})
}
