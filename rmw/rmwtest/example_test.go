package rmwtest_test

import (
	"testing"

	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
)

func Example() {
	// In a file of tests, this is func TestGreeting(t *testing.T).
	_ = func(t *testing.T) {
		env := rmwtest.New(t)
		heard, err := rmw.NewReceiver[std_msgs.String](env.Node("probe"), "chatter")
		if err != nil {
			t.Fatal(err)
		}
		pub, err := rmw.NewPublisher[std_msgs.String](env.Node("talker"), "chatter")
		if err != nil {
			t.Fatal(err)
		}
		if err := pub.Publish(t.Context(), &std_msgs.String{Data: "hello"}); err != nil {
			t.Fatal(err)
		}
		if msg := rmwtest.Next(t, heard); msg.Data != "hello" {
			t.Errorf("heard %q", msg.Data)
		}
	}
}
