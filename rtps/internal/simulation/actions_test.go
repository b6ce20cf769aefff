package simulation

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/msgs/example_interfaces"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/action"
)

type (
	goal         = example_interfaces.Fibonacci_Goal
	result       = example_interfaces.Fibonacci_Result
	feedback     = example_interfaces.Fibonacci_Feedback
	actionClient = action.Client[goal, result, feedback]
)

// goalSteps is how often a goal reports its progress.
const goalSteps = 4

// plannedGoal is sent with its index as the Order, which its feedback and result repeat.
type plannedGoal struct {
	index  int32
	client *member
	life   span
	length time.Duration
	// cancelAfter is the time from its acceptance to a request to cancel it, or forever.
	cancelAfter time.Duration
	// watcher, unless nil, attaches to it by its id once its client is done with it.
	watcher *member
}

func (w *world) planAction() {
	var goals []plannedGoal
	o := w.newOffer("action", func(o *offer, node *rmw.Node) (closer, error) {
		execute := func(ctx context.Context, g *goal, report func(*feedback) error) (*result, error) {
			o.noteHandled(int64(g.Order))
			res := &result{Sequence: []int32{g.Order}}
			for step := range int32(goalSteps) {
				if err := sleep(ctx, goals[g.Order].length/goalSteps); err != nil {
					return res, err
				}
				if err := report(&feedback{Sequence: []int32{g.Order, step}}); err != nil {
					return res, err
				}
			}
			return res, nil
		}
		return action.NewServer(node, o.name, example_interfaces.Fibonacci_Action, nil, execute, action.WithResultExpiry(time.Hour))
	})
	for range 1 + w.random.IntN(2) {
		m := o.pickClient()
		life := w.lifeOn(m)
		client := planClient(o, m, life, func() (*actionClient, error) {
			return action.NewClient(m.node(), o.name, example_interfaces.Fibonacci_Action)
		})
		for range 1 + w.random.IntN(3) {
			g := plannedGoal{index: int32(len(goals)), client: m, life: life, length: w.random.between(0, 2*w.lease), cancelAfter: forever}
			if w.random.chance(0.3) {
				g.cancelAfter = w.random.between(0, g.length)
			}
			if watcher := o.pickClient(); len(o.servers) == 1 && watcher.isGyre() && watcher.life.stays() && w.random.chance(0.3) {
				g.watcher = watcher
			}
			goals = append(goals, g)
			at := w.during(life)
			name := fmt.Sprintf("goal %d of %s by %s at %s for %s", g.index, o.name, m.name, at, g.length)
			w.at(at, name, func() { o.pursue(name, client(), &g) })
		}
	}
}

func (o *offer) pursue(name string, client *actionClient, g *plannedGoal) {
	ctx, cancel := o.callContext(g.client)
	defer cancel()
	step := int32(-1)
	sent, err := client.Send(ctx, &goal{Order: g.index}, func(f *feedback) {
		if f.Sequence[0] != g.index || f.Sequence[1] <= step {
			o.failf("%s got the feedback %v after step %d", name, f.Sequence, step)
		}
		step = f.Sequence[1]
	})
	o.logf("%s is sent: %v", name, err)
	if err != nil {
		if !o.excuses(g.client, g.life, err) {
			o.failf("%s was not accepted: %v", name, err)
		}
		return
	}
	canceled := false
	if g.cancelAfter != forever {
		time.Sleep(g.cancelAfter)
		err := sent.Cancel(ctx)
		o.logf("%s is canceled: %v", name, err)
		canceled = true
		if err != nil && !errors.Is(err, action.ErrGoalEnded) && !o.excuses(g.client, g.life, err) {
			o.failf("%s could not be canceled: %v", name, err)
		}
	}
	res, err := sent.Result(ctx)
	o.logf("%s ends: %v", name, err)
	switch {
	case err == nil, errors.Is(err, action.ErrCanceled) && canceled, errors.Is(err, action.ErrAborted) && o.serverLeft():
		if res == nil || !slices.Equal(res.Sequence, []int32{g.index}) && !errors.Is(err, action.ErrAborted) {
			o.failf("%s got the result %v", name, res)
		}
	case errors.Is(err, rmw.ErrServerLost) && !o.serverLeft():
		o.failf("%s was given up, though its server has the result: %v", name, err)
	case !o.excuses(g.client, g.life, err):
		o.failf("%s failed without a reason: %v", name, err)
	}
	if g.watcher != nil {
		o.sleepUntil(g.watcher.life.from + 1)
		o.attach(name, sent.ID(), g)
	}
}

// attach takes up a goal with a new client, as a program does after its restart.
func (o *offer) attach(name string, id action.GoalID, g *plannedGoal) {
	client, err := action.NewClient(g.watcher.node(), o.name, example_interfaces.Fibonacci_Action)
	if !o.ok(err, name) {
		return
	}
	defer client.Close()
	attached, err := client.Attach(o.ctx, id, nil)
	if !o.ok(err, g.watcher.name+" attaching to "+name) {
		return
	}
	res, err := attached.Result(o.ctx)
	canceled := errors.Is(err, action.ErrCanceled) && g.cancelAfter != forever
	if err != nil && !canceled || res == nil || !slices.Equal(res.Sequence, []int32{g.index}) {
		o.failf("%s, attached to %s, got %v and %v", g.watcher.name, name, res, err)
	}
}
