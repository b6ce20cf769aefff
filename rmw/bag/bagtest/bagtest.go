// Package bagtest drives a test with a bag, in virtual time and with the same result on every run.
//
// It works inside a testing/synctest bubble. Each message is published at its recorded time, once every
// goroutine of the bubble is idle. So the nodes have finished with one message, and with all that they
// sent each other because of it, before the next comes or a later timer fires. None is lost, whatever the QoS.
//
// What a node starts at one instant, such as two callbacks for one message or two timers that are due
// together, still runs concurrently. So does anything that waits for the world outside the bubble.
package bagtest

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/bag"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
)

// lead is how long before the bag's first message a test begins. Discovery fits into it.
const lead = time.Second

// Replay is a test's system, and the bag that drives it.
type Replay struct {
	*rmwtest.Env
	t   testing.TB
	bag *bag.Bag
	// shift is how far the bubble's time is ahead of the bag's.
	shift time.Duration
}

// New makes an empty system, in which [time.Now] is one second before the bag's start. Nodes therefore
// have the bag's time without /clock. A bubble cannot go back before the year 2000, so for a bag that was
// recorded in simulated time the nodes need use_sim_time.
func New(t testing.TB, b *bag.Bag) *Replay {
	t.Helper()
	defer func() {
		if recover() != nil {
			t.Fatal("bagtest.New must be called within synctest.Test")
		}
	}()
	synctest.Wait()
	wait := time.Until(b.Start.Add(-lead))
	time.Sleep(wait)
	return &Replay{Env: rmwtest.New(t), t: t, bag: b, shift: max(-wait, 0)}
}

// Play plays the bag once, in lockstep and with /clock, and returns when the nodes are idle after the
// last message. The config's Before is called while they are idle, so it may look at their state.
func (r *Replay) Play(config bag.PlayConfig) {
	r.t.Helper()
	if config.Loop || config.KeepAlive || config.Rate != 0 || config.Delay != 0 {
		r.t.Fatal("a replay is played once and at the recorded times, so it has no Loop, KeepAlive, Rate or Delay")
	}
	config.Lockstep = true
	before, begun := config.Before, false
	config.Before = func(ctx context.Context, message bag.Message) error {
		wait := time.Until(message.Time.Add(r.shift))
		if !begun && wait < 0 && !message.Time.Before(config.Filter.From) && !config.BySendTime {
			r.t.Errorf("the first message is %v late: the test may take %v of virtual time before Play", -wait, lead)
		}
		begun = true
		time.Sleep(wait)
		synctest.Wait()
		if before == nil {
			return nil
		}
		defer synctest.Wait()
		return before(ctx, message)
	}
	player, err := bag.NewPlayer(r.Node("_bagtest", rmw.Quiet()), r.bag, config)
	if err == nil {
		err = player.Run(r.t.Context())
	}
	if err != nil {
		r.t.Fatalf("playing the bag: %v", err)
	}
	synctest.Wait()
}
