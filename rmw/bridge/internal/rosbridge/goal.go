package rosbridge

import (
	"context"
	"encoding/json"
	"fmt"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/rmw/action"
	"github.com/gyre-ros/gyre/rmw/bridge/internal/client"
	"github.com/gyre-ros/gyre/rmw/bridge/internal/flow"
	"github.com/gyre-ros/gyre/rmw/bridge/internal/system"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

// acceptTime is how long a server gets to accept a goal, or to agree to cancel it.
const acceptTime = 10 * time.Second

// goals has the goals that a client has sent.
type goals struct {
	mu      sync.Mutex
	clients map[actionKey]*system.ActionClient
	// running has for each id a channel that asks to cancel the goal.
	running map[string]chan struct{}
}

type actionKey struct{ name, hash string }

// aboutGoal is the operations action_feedback and action_result.
type aboutGoal struct {
	Op     string          `json:"op"`
	ID     json.RawMessage `json:"id,omitempty"`
	Action string          `json:"action"`
	Values json.RawMessage `json:"values"`
	Status *action.Status  `json:"status,omitempty"`
	Result *bool           `json:"result,omitempty"`
}

// sendGoal always answers with an action_result (4.5.3).
func (s *Session) sendGoal(r *request) {
	cancel := s.goals.begin(r.id())
	err := s.client.Call(1, func() {
		defer s.goals.end(r.id(), cancel)
		if err := s.named(r.Action, r, func(name string, r *request) error { return s.runGoal(name, r, cancel) }); err != nil {
			s.sendResult(r, quote(err.Error()), action.Unknown)
		}
	})
	if err != nil {
		s.goals.end(r.id(), cancel)
		s.sendResult(r, quote(err.Error()), action.Unknown)
	}
}

// sendResult calls it a result whenever the server has given one, even that of an aborted goal.
func (s *Session) sendResult(r *request, values []byte, status action.Status) {
	result := client.Text(aboutGoal{"action_result", r.ID, r.Action, values, &status, new(status != action.Unknown)})
	s.client.Send(s.split(result.Body, r.FragmentSize)...)
}

func (s *Session) runGoal(name string, r *request, cancel <-chan struct{}) error {
	ctx := s.client.Context()
	actions, types, err := s.actionClient(ctx, name, r.ActionType)
	if err != nil {
		return err
	}
	message, err := s.parse(types.Goal, r.Args)
	if err != nil {
		return fmt.Errorf("the goal for %s: %w", name, err)
	}
	stream := s.feedbackStream(name, r)
	defer stream.Close()
	accepting, stop := context.WithTimeout(ctx, acceptTime)
	defer stop()
	goal, err := actions.Send(accepting, message, func(feedback *dynamic.Message) {
		if !r.Feedback {
			return
		}
		if values, err := format(types.Feedback, feedback); err == nil {
			stream.Push(&flow.Sample{Data: values, Received: time.Now()}, false)
		}
	})
	if err != nil {
		return err
	}
	result, err := s.awaitResult(goal, r, cancel)
	if result == nil {
		return err
	}
	values, err := format(types.Result, result)
	if err == nil {
		stream.Finish()
		s.sendResult(r, values, goal.Status())
	}
	return err
}

// feedbackStream carries feedback, whose samples are JSON already, as a topic's messages are carried.
func (s *Session) feedbackStream(name string, r *request) *client.Stream {
	return s.client.NewStream(client.StreamConfig{Topic: "the feedback of " + name, Warn: s.warn, Encode: func(sample *flow.Sample) ([]client.Message, error) {
		return s.split(client.Text(aboutGoal{Op: "action_feedback", ID: r.ID, Action: r.Action, Values: sample.Data}).Body, r.FragmentSize), nil
	}})
}

func (s *Session) awaitResult(goal *action.Goal[dynamic.Message], r *request, cancel <-chan struct{}) (*dynamic.Message, error) {
	running, ended := context.WithCancel(s.client.Context())
	defer ended()
	s.client.Go(func() {
		for {
			select {
			case <-cancel:
				s.cancelGoal(goal, r)
			case <-running.Done():
				if len(cancel) == 0 || s.client.Context().Err() == nil {
					return
				}
			}
		}
	})
	return goal.Result(running)
}

// cancelGoal goes on if the client leaves just after it has asked.
func (s *Session) cancelGoal(goal *action.Goal[dynamic.Message], r *request) {
	ctx, stop := context.WithTimeout(s.system.Context(), acceptTime)
	defer stop()
	if err := goal.Cancel(ctx); err != nil {
		s.status("warning", err.Error(), r.ID)
	}
}

func (s *Session) actionClient(ctx context.Context, name, typeName string) (c *system.ActionClient, types system.ActionType, err error) {
	if err := s.system.MayPublish(name); err != nil {
		return nil, types, err
	}
	if !s.system.HasActionServer(name) {
		return nil, types, fmt.Errorf("the action %s has no server", name)
	}
	definition, err := s.system.TypeFor(ctx, system.Action, name, typeName)
	if err != nil {
		return nil, types, err
	}
	if types, err = dynamic.Action(definition.Type); err != nil {
		return nil, types, err
	}
	s.goals.mu.Lock()
	defer s.goals.mu.Unlock()
	key := actionKey{name, definition.Hash}
	if c = s.goals.clients[key]; c != nil {
		return c, types, nil
	}
	if len(s.goals.clients) >= client.MaxEndpoints {
		return nil, types, client.ErrEndpoints
	}
	if c, err = s.system.NewActionClient(name, types); err == nil {
		s.goals.clients[key] = c
	}
	return c, types, err
}

func (g *goals) begin(id string) chan struct{} {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.running[id] = make(chan struct{}, 1)
	return g.running[id]
}

func (g *goals) end(id string, cancel chan struct{}) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.running[id] == cancel { // a later goal may have taken the id
		delete(g.running, id)
	}
}

func (g *goals) cancel(r *request) error {
	g.mu.Lock()
	defer g.mu.Unlock()
	cancel := g.running[r.id()]
	if cancel == nil {
		return fmt.Errorf("%s: no goal with the id %s is running", r.Op, r.ID)
	}
	select {
	case cancel <- struct{}{}:
	default:
	}
	return nil
}
