package action

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/internal/guard"
	"github.com/gyre-ros/gyre/internal/tasks"
	"github.com/gyre-ros/gyre/msgs/action_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/internal/owner"
	"github.com/gyre-ros/gyre/typesupport"
)

// Server serves an action.
type Server struct {
	name  string
	node  *rmw.Node
	owner *owner.Owner
	table interface {
		close()
		abortAll()
	}
	// executions holds the goals' goroutines. Their contexts derive from serving, which interrupt ends.
	executions *tasks.Group
	serving    context.Context
	interrupt  context.CancelCauseFunc
	unregister func()
	services   []*rmw.Service
}

type server[G, R, F any] struct {
	Server
	serverConfig
	typ      typesupport.Action[G, R, F]
	accept   func(*G) error
	execute  func(context.Context, *G, func(*F) error) (*R, error)
	clock    *rmw.Clock
	log      *slog.Logger
	guard    *guard.Guard
	feedback *rmw.Publisher[typesupport.FeedbackMessage[F]]
	goals    table[R]
}

// NewServer serves an action on a node.
//
// An error from accept rejects a goal; a nil accept takes all. Execute then runs on a goroutine of
// its own, and may call feedback until it returns. Its context ends when the goal is canceled or
// preempted, or the server closed: context.Cause tells which. What it returns ends the goal:
//
//   - no error: succeeded, unless the server has closed
//   - the context's error or cause, after a cancel request: canceled
//   - any other error, or a panic: aborted, and logged
//
// The result is sent in each case; nil stands for an empty one.
func NewServer[G, R, F any](
	node *rmw.Node, name string, typ typesupport.Action[G, R, F],
	accept func(goal *G) error,
	execute func(ctx context.Context, goal *G, feedback func(*F) error) (*R, error),
	opts ...ServerOption,
) (*Server, error) {
	config := serverConfig{expiry: expiry{status: defaultStatusExpiry, result: defaultResultExpiry}}
	for _, opt := range opts {
		opt(&config)
	}
	if execute == nil || config.expiry.result <= 0 {
		return nil, fmt.Errorf("action %s: %w: a server needs an execute function and a positive result expiry", name, rmw.ErrOption)
	}
	name, err := node.ResolveTopic(name)
	if err != nil {
		return nil, err
	}
	s := &server[G, R, F]{
		Server:       Server{name: name, node: node, owner: owner.New(node), executions: tasks.FromContext(node.Context()).Child()},
		serverConfig: config, typ: typ, accept: accept, execute: execute,
		clock: node.Clock(), log: node.Logger().With("action", name), guard: guard.FromContext(node.Context()),
		goals: table[R]{expiry: config.expiry, byID: map[GoalID]*serverGoal[R]{}},
	}
	s.table = &s.goals
	s.serving, s.interrupt = context.WithCancelCause(s.owner.Context())
	if err := s.open(); err != nil {
		return nil, fmt.Errorf("action %s: %w", name, err)
	}
	return &s.Server, nil
}

// Name returns the action's full name.
func (s *Server) Name() string { return s.name }

func (s *server[G, R, F]) open() (err error) {
	s.goals.status, err = rmw.NewPublisher[action_msgs.GoalStatusArray](s.node, s.name+statusSuffix, rmw.WithQoS(rmw.Latched()))
	s.owner.Keep(s.goals.status, err)
	s.feedback, err = rmw.NewPublisherWith(s.node, s.name+feedbackSuffix, s.typ.FeedbackMessage(), rmw.WithDepth(feedbackDepth))
	s.owner.Keep(s.feedback, err)
	if err := s.owner.Err(); err != nil {
		return err
	}
	s.openServices()
	if err := s.owner.Err(); err != nil {
		return errors.Join(err, s.Close())
	}
	return nil
}

func (s *server[G, R, F]) openServices() {
	openServers.mu.Lock()
	defer openServers.mu.Unlock()
	keep := func(service *rmw.Service, err error) {
		s.owner.Keep(service, err)
		s.services = append(s.services, service)
	}
	events := rmw.WithIntrospection(s.introspection)
	keep(rmw.NewService(s.node, s.name+getResultSuffix, s.typ.GetResult(), s.getResult, events))
	keep(rmw.NewService(s.node, s.name+cancelSuffix, action_msgs.CancelGoal_Service, s.cancelGoals, events))
	keep(rmw.NewService(s.node, s.name+sendGoalSuffix, s.typ.SendGoal(), s.sendGoal, events))
	s.register()
}

func (s *server[G, R, F]) sendGoal(ctx context.Context, req *typesupport.SendGoalRequest[G]) (*typesupport.SendGoalResponse, error) {
	if s.accept != nil && !s.allows("goal", req.GoalID, func() error { return s.accept(&req.Goal) }) {
		return &typesupport.SendGoalResponse{}, nil
	}
	goalCtx, cancel := context.WithCancelCause(context.WithValue(s.serving, idKey{}, GoalID(req.GoalID)))
	g := &serverGoal[R]{id: req.GoalID, stamp: s.clock.Now(), cancel: cancel, returned: make(chan struct{}), done: make(chan struct{})}
	previous, err := s.goals.add(g)
	if err != nil {
		cancel(err)
		s.log.Warn("goal rejected", "goal", g.id, "reason", err)
		return &typesupport.SendGoalResponse{}, nil
	}
	caller, _ := rmw.Caller(ctx)
	run := &execution[G, R, F]{server: s, goal: g, client: caller.Publisher.GUID.Prefix}
	// A ROS 2 client ignores feedback on a goal until it has seen the acceptance.
	rmw.AfterReply(ctx, func() {
		s.executions.Go("a goal of action "+s.name, func() { run.run(goalCtx, &req.Goal, previous) })
	})
	return &typesupport.SendGoalResponse{Accepted: true, Stamp: g.stamp}, nil
}

// allows runs a check of the user's, and logs why it refuses.
func (s *server[G, R, F]) allows(what string, id GoalID, check func() error) bool {
	err := s.guard.Call("the check of a "+what+" of action "+s.name, check)
	if err != nil && !errors.Is(err, guard.ErrPanic) {
		s.log.Info(what+" rejected", "goal", id, "reason", err)
	}
	return err == nil
}

// getResult waits for the goal alone, not for its context: Close ends every goal, and the reply then still goes out.
func (s *server[G, R, F]) getResult(_ context.Context, req *typesupport.GetResultRequest) (*typesupport.GetResultResponse[R], error) {
	g := s.goals.get(req.GoalID)
	if g == nil {
		return &typesupport.GetResultResponse[R]{Status: int8(Unknown)}, nil
	}
	// A ROS 2 client ignores a status that overtakes the acceptance, and ros2 then does not cancel
	// the goal on Ctrl-C. This request shows that the client has seen the acceptance.
	s.goals.repeat(g)
	<-g.done
	return &typesupport.GetResultResponse[R]{Status: int8(g.status), Result: g.result}, nil
}

func (s *server[G, R, F]) cancelGoals(ctx context.Context, req *action_msgs.CancelGoal_Request) (*action_msgs.CancelGoal_Response, error) {
	id, before := GoalID(req.GoalInfo.GoalID.UUID), req.GoalInfo.Stamp.AsTime()
	byID, byTime := id != GoalID{}, before.UnixNano() != 0
	chosen := slices.DeleteFunc(s.goals.running(), func(g *serverGoal[R]) bool {
		named := byID && g.id == id || byTime && !g.stamp.After(before) || !byID && !byTime
		return !named
	})

	var response action_msgs.CancelGoal_Response
	var canceling []*serverGoal[R]
	refused := false
	for _, g := range chosen {
		if !s.mayCancel(g) {
			refused = true
		} else if s.goals.advance(g, Canceling) {
			canceling = append(canceling, g)
			response.GoalsCanceling = append(response.GoalsCanceling, g.info())
		}
	}
	// The contexts end after the reply, so that a client hears of the cancellation before the result.
	interrupt := func() {
		for _, g := range canceling {
			g.cancel(ErrCanceled)
		}
	}
	overdue := time.AfterFunc(cancelReplyWait, interrupt)
	rmw.AfterReply(ctx, func() {
		overdue.Stop()
		interrupt()
	})

	switch {
	case len(canceling) > 0:
	case refused:
		response.ReturnCode = action_msgs.CancelGoal_Response_ERROR_REJECTED
	case byID && !byTime && s.goals.get(id) == nil:
		response.ReturnCode = action_msgs.CancelGoal_Response_ERROR_UNKNOWN_GOAL_ID
	case byID && !byTime:
		response.ReturnCode = action_msgs.CancelGoal_Response_ERROR_GOAL_TERMINATED
	}
	return &response, nil
}

// mayCancel asks the user only about a goal that is neither over nor being canceled already.
func (s *server[G, R, F]) mayCancel(g *serverGoal[R]) bool {
	return s.cancelCheck == nil || s.goals.statusOf(g) >= Canceling ||
		s.allows("cancel request", g.id, func() error { return s.cancelCheck(g.id) })
}
