package rosbridge

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/rmw/action"
	"github.com/gyre-ros/gyre/rmw/bridge/internal/client"
	"github.com/gyre-ros/gyre/rmw/bridge/internal/system"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

// answerTime is how long a client gets to answer a call of a service that it serves.
const answerTime = time.Minute

var errGone = errors.New("the client of the bridge that served it has gone")

// pending has what a client has been asked as a server, and has not answered yet.
type pending struct {
	mu   sync.Mutex
	byID map[string]func(*request) error
}

func (p *pending) add(id string, onAnswer func(*request) error) (remove func(), err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.byID) >= client.MaxCalls {
		return nil, fmt.Errorf("the client of the bridge that serves it has %d requests to answer already", client.MaxCalls)
	}
	p.byID[id] = onAnswer
	return func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		delete(p.byID, id)
	}, nil
}

func (p *pending) answer(r *request) error {
	p.mu.Lock()
	onAnswer := p.byID[r.id()]
	p.mu.Unlock()
	if onAnswer == nil {
		return fmt.Errorf("%s: nothing with that id awaits an answer", r.Op)
	}
	return onAnswer(r)
}

func withdraw[V io.Closer](all map[string]V, name string) error {
	endpoint, known := all[name]
	if !known {
		return nil
	}
	delete(all, name)
	return endpoint.Close()
}

// serve replaces a client's server of a name (4.4.1 and 4.5.1).
func (s *Session) serve(all map[string]io.Closer, kind system.Kind, name, typeName string, open func(*typesupport.Type) (io.Closer, error)) error {
	if err := cmp.Or(s.system.MayDrive(name), s.client.Spend(1)); err != nil {
		return err
	}
	if err := withdraw(all, name); err != nil {
		return err
	}
	if len(all) >= client.MaxEndpoints {
		return client.ErrEndpoints
	}
	definition, err := s.system.TypeFor(s.client.Context(), kind, name, typeName)
	if err != nil {
		return err
	}
	server, err := open(definition.Type)
	if err == nil {
		all[name] = server
	}
	return err
}

// question is the operations call_service, send_action_goal and cancel_action_goal, as the bridge sends them.
// It has the name as the client has spelt it, by which the client finds its server.
type question struct {
	Op         string          `json:"op"`
	ID         string          `json:"id"`
	Service    string          `json:"service,omitempty"`
	Action     string          `json:"action,omitempty"`
	ActionType string          `json:"action_type,omitempty"`
	Args       json.RawMessage `json:"args,omitempty"`
	Feedback   bool            `json:"feedback,omitempty"`
}

// answer is a client's response or result.
type answer struct {
	message *dynamic.Message
	status  action.Status
	err     error
}

// ask sends a question with a message, and hands on the answer. Feedback may be nil.
func (s *Session) ask(q *question, message *dynamic.Message, asked, answered typesupport.Codec[dynamic.Message], feedback func(*request) error,
) (answers <-chan answer, done func(), err error) {
	if q.Args, err = format(asked, message); err != nil {
		return nil, nil, err
	}
	q.ID = q.Op + ":" + s.sequence.next()
	first := make(chan answer, 1)
	done, err = s.asked.add(q.ID, func(r *request) error {
		if r.Op == "action_feedback" && feedback != nil {
			return feedback(r)
		}
		a := answer{status: action.Status(r.Status), err: fmt.Errorf("the client of the bridge that serves it has failed: %.200s", r.Values)}
		var malformed error
		if r.Result {
			a.message, malformed = s.parse(answered, r.Values)
			a.err = malformed
		}
		select {
		case first <- a:
		default:
		}
		return malformed
	})
	if err == nil {
		s.client.SendJSON(q)
	}
	return first, done, err
}

func (s *Session) advertiseService(name string, r *request) error {
	return s.serve(s.services, system.Service, name, r.Type, func(t *typesupport.Type) (io.Closer, error) {
		types, err := dynamic.Service(t)
		if err != nil {
			return nil, err
		}
		return s.system.Serve(name, types, func(ctx context.Context, request *dynamic.Message) (*dynamic.Message, error) {
			return s.forwardCall(ctx, &question{Op: "call_service", Service: r.Service}, types, request)
		})
	})
}

func (s *Session) forwardCall(ctx context.Context, q *question, types system.ServiceType, request *dynamic.Message) (*dynamic.Message, error) {
	answers, done, err := s.ask(q, request, types.Request, types.Response, nil)
	if err != nil {
		return nil, err
	}
	defer done()
	select {
	case a := <-answers:
		return a.message, a.err
	case <-time.After(answerTime):
		return nil, fmt.Errorf("the client of the bridge that serves it has not answered in %v", answerTime)
	case <-ctx.Done():
	}
	if len(answers) > 0 { // it has answered and left at once
		a := <-answers
		return a.message, a.err
	}
	return nil, errGone
}

func (s *Session) advertiseAction(name string, r *request) error {
	return s.serve(s.actions, system.Action, name, r.Type, func(t *typesupport.Type) (io.Closer, error) {
		types, err := dynamic.Action(t)
		if err != nil {
			return nil, err
		}
		withdrawn := make(chan struct{})
		server, err := s.system.ServeAction(name, types,
			func(ctx context.Context, goal *dynamic.Message, feedback func(*dynamic.Message) error) (*dynamic.Message, error) {
				return s.forwardGoal(ctx, withdrawn, &question{Op: "send_action_goal", Action: r.Action, ActionType: r.Type, Feedback: true}, types, goal, feedback)
			})
		return actionServer{server, withdrawn}, err
	})
}

// actionServer ends the goals that are being canceled too, whose contexts have ended already.
type actionServer struct {
	io.Closer
	withdrawn chan struct{}
}

func (a actionServer) Close() error {
	close(a.withdrawn)
	return a.Closer.Close()
}

func (s *Session) forwardGoal(ctx context.Context, withdrawn <-chan struct{}, q *question, types system.ActionType, goal *dynamic.Message,
	feedback func(*dynamic.Message) error,
) (*dynamic.Message, error) {
	answers, done, err := s.ask(q, goal, types.Goal, types.Result, func(r *request) error {
		message, err := s.parse(types.Feedback, r.Values)
		if err != nil {
			return err
		}
		return feedback(message)
	})
	if err != nil {
		return nil, err
	}
	defer done()
	defer context.AfterFunc(ctx, func() { s.client.SendJSON(question{Op: "cancel_action_goal", ID: q.ID, Action: q.Action}) })()
	select {
	case <-withdrawn:
		return nil, errGone
	case a := <-answers:
		switch {
		case a.status == action.Canceled && ctx.Err() != nil:
			return a.message, context.Cause(ctx)
		case a.err == nil && a.status != action.Succeeded:
			return a.message, fmt.Errorf("the client of the bridge that serves it has ended the goal as %v", a.status)
		}
		return a.message, a.err
	}
}
