package bag

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/subtle"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gyre-ros/gyre/internal/livetype"
	"github.com/gyre-ros/gyre/internal/rosname"
	"github.com/gyre-ros/gyre/msgs/service_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

const (
	// maxPendingCalls bounds the calls that wait for their responses. Further ones are not made.
	maxPendingCalls = 1000
	// headStart is how long a call that has no response yet keeps the next one back, so that they stay in order.
	headStart = 20 * time.Millisecond
)

// The services of an action.
const (
	sendGoal   = "send_goal"
	cancelGoal = "cancel_goal"
	getResult  = "get_result"
)

// calls makes the recorded calls of services and actions again.
type calls struct {
	*playback
	ctx     context.Context
	cancel  context.CancelFunc
	callers map[topicKey]*caller
	// turns has, for each service and action, a channel that is closed when its next call may be made.
	turns map[string]chan struct{}
	// goalMask makes a new ID of each recorded one. A server refuses a goal whose ID it has seen.
	goalMask [16]byte

	pending  atomic.Int64
	answered chan struct{} // has a value after pending has fallen
	running  sync.WaitGroup
}

// caller calls one service.
type caller struct {
	*calls
	event  typesupport.Codec[dynamic.Message]
	client *rmw.Client[dynamic.Message, dynamic.Message]
	// owner is the service's name, or that of its action. Then part says which of its services it is.
	owner, part string
	// The requests that were reported by the chosen side, and by the other.
	chosen, others int
	warned         sync.Map
}

func newCalls(ctx context.Context, p *playback) *calls {
	c := &calls{playback: p, callers: map[topicKey]*caller{}, turns: map[string]chan struct{}{}, answered: make(chan struct{}, 1)}
	c.ctx, c.cancel = context.WithCancel(ctx)
	return c
}

// wants reports whether a topic has the events of calls that are to be made again.
func (c *calls) wants(topic *Topic) bool {
	_, isService := rosname.ServiceOfEvents(topic.Name)
	_, ofAction := rosname.ActionOf(topic.Name)
	return isService && (ofAction && c.config.SendGoals || !ofAction && c.config.CallServices)
}

// add makes a client for the service whose events a topic has.
func (c *calls) add(ctx context.Context, topic *Topic) (err error) {
	name, _ := rosname.ServiceOfEvents(topic.Name)
	added := &caller{calls: c, owner: name}
	if action, ofAction := rosname.ActionOf(name); ofAction {
		added.owner, err = c.node.ResolveTopic(action) // a rule names the action, not its parts
		if err != nil {
			return err
		}
		added.part = path.Base(name)
		name = added.owner + strings.TrimPrefix(name, action)
	}
	event, err := c.eventType(ctx, topic, name)
	if err != nil {
		return err
	}
	request, response := event.Part("request"), event.Part("response")
	if request == nil || response == nil {
		return fmt.Errorf("%s is not the event of a service", event.Name)
	}
	service, err := dynamic.Service(typesupport.ServiceType(strings.TrimSuffix(event.Name, "_Event"), request, response))
	if err != nil {
		return err
	}
	added.event = dynamic.Codec(event)
	added.client, err = rmw.NewClient(c.node, name, service)
	if err != nil {
		return err
	}
	c.callers[topic.key()] = added
	return nil
}

// eventType takes the type of a service's events from the bag, or else from the loader or the server.
func (c *calls) eventType(ctx context.Context, topic *Topic, service string) (*typesupport.Type, error) {
	fits := func(t *typesupport.Type) bool { return t != nil && (topic.Hash == "" || topic.Hash == t.Hash()) }
	if recorded, _ := rosidl.ParseSchema(topic.Type, topic.Encoding, topic.Definition); fits(recorded) {
		return recorded, nil
	}
	if local, _ := c.config.Types.Load(topic.Type); fits(local) {
		return local, nil
	}
	awaitDiscovery(ctx, c.node)
	resolved, _ := c.node.ResolveService(service) // a bad name has no server
	for _, server := range c.node.Graph().Service(resolved).Providers {
		if served, _ := livetype.Find(ctx, c.node, c.config.Types, server); served != nil && fits(served.Find(topic.Type)) {
			return served.Find(topic.Type), nil
		}
	}
	return nil, fmt.Errorf("the recorded definition of %s is not in the bag, not installed, and not known to a running server", topic.Type)
}

// awaitServers gives the servers that are running the time to find their clients.
func (c *calls) awaitServers(ctx context.Context) {
	for _, caller := range c.callers {
		if len(c.node.Graph().Service(caller.client.Name()).Providers) > 0 {
			_ = caller.client.Wait(ctx) // the first call tells of one that is not ready
		}
	}
}

func (c *calls) renewGoalIDs() { _, _ = rand.Read(c.goalMask[:]) }

// awaitResponses waits for the calls that are pending, and tells of services of which none could be made.
func (c *calls) awaitResponses(ctx context.Context) {
	for _, caller := range c.callers {
		if caller.chosen == 0 && caller.others > 0 {
			sides := map[bool]string{false: "clients, not its server", true: "server, not its clients"}
			caller.warnOnce("no call was made, since the bag has the events of the service's " + sides[c.config.ClientEvents])
		}
	}
	for c.pending.Load() > 0 {
		select {
		case <-c.answered:
		case <-ctx.Done():
			if c.ctx.Err() == nil {
				c.log.warn("some calls have not been answered", "count", c.pending.Load())
			}
			return
		}
	}
}

func (c *calls) close() {
	c.cancel()
	c.running.Wait()
	for _, caller := range c.callers {
		_ = caller.client.Close() // it has no call in flight
	}
}

// requestIn returns the request that an event reports, or nil if it is not one that is to be sent.
func (c *caller) requestIn(message Message) (*dynamic.Message, error) {
	var event dynamic.Message
	if err := c.event.Unmarshal(message.Data, &event); err != nil {
		return nil, err
	}
	chosen, other := service_msgs.ServiceEventInfo_REQUEST_RECEIVED, service_msgs.ServiceEventInfo_REQUEST_SENT
	if c.config.ClientEvents {
		chosen, other = other, chosen
	}
	kind, err := fieldOf[uint8](&event, "info.event_type")
	if kind == other {
		c.others++
	}
	if err != nil || kind != chosen {
		return nil, err
	}
	c.chosen++
	request, err := fieldOf[*dynamic.Message](&event, "request[0]")
	if err != nil {
		c.warnOnce("a call cannot be made again, since its introspection reported only metadata")
		return nil, nil
	}
	if err := c.renewGoalID(request); err != nil {
		return nil, err
	}
	return request, nil
}

func fieldOf[T any](m *dynamic.Message, path string) (T, error) {
	value, err := m.Get(path)
	typed, fits := value.(T)
	if !fits {
		return typed, cmp.Or(err, fmt.Errorf("its %s is not of the usual type", path))
	}
	return typed, nil
}

// renewGoalID changes the goal that a request to an action is about. An ID of zeros stands for all goals, and stays.
func (c *caller) renewGoalID(request *dynamic.Message) error {
	if c.part == "" {
		return nil
	}
	field := "goal_id.uuid"
	if c.part == cancelGoal {
		field = "goal_info." + field
	}
	id, err := fieldOf[[]byte](request, field)
	if len(id) == len(c.goalMask) && slices.Max(id) > 0 {
		subtle.XORBytes(id, id, c.goalMask[:])
	}
	return err
}

// call sends a request in the background. In lockstep it waits for the response, unless that is a goal's result.
func (c *caller) call(ctx context.Context, request *dynamic.Message) error {
	switch {
	case !c.client.Ready():
		c.warnOnce("calls are left out while there is no server")
		return nil
	case c.pending.Load() == maxPendingCalls:
		c.warnOnce("calls are left out while too many wait for their responses")
		return nil
	}
	turn, next := c.turns[c.owner], make(chan struct{})
	c.turns[c.owner] = next
	c.pending.Add(1)
	c.running.Go(func() {
		if turn != nil {
			<-turn
		}
		c.send(request, sync.OnceFunc(func() { close(next) }))
		c.pending.Add(-1)
		signal(c.answered)
	})
	if c.config.Lockstep {
		select {
		case <-next:
		case <-ctx.Done():
		}
	}
	return ctx.Err()
}

// send makes a call, and lets the next one go when that is answered or has had its head start.
func (c *caller) send(request *dynamic.Message, letNextGo func()) {
	defer letNextGo()
	patience := headStart
	// A server must have accepted a goal before it is asked to cancel it, or for its result.
	if c.part == sendGoal || c.config.Lockstep && c.part != getResult {
		patience = c.config.ReplyTimeout
	}
	timer := time.AfterFunc(patience, letNextGo)
	defer timer.Stop()
	_, err := c.client.Call(c.ctx, request)
	if err != nil && c.ctx.Err() == nil && !errors.Is(err, rmw.ErrClosed) {
		c.warnOnce("a call has failed", "error", err)
	}
}

func (c *caller) warnOnce(text string, args ...any) {
	_, warned := c.warned.LoadOrStore(text, true)
	if !warned {
		c.log.warn(text, append([]any{"service", c.client.Name()}, args...)...)
	}
}
