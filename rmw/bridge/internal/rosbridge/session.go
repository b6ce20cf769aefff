// Package rosbridge speaks the protocol of rosbridge, version 2.1, and answers the services of its companion
// node rosapi. Section numbers are those of ROSBRIDGE_PROTOCOL.md in RobotWebTools/rosbridge_suite.
package rosbridge

import (
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"sync"

	"github.com/gyre-ros/gyre/rmw/bridge/internal/client"
	"github.com/gyre-ros/gyre/rmw/bridge/internal/system"
)

// maxID bounds an id, of which many are kept.
const maxID = 1024

// Session serves one client.
type Session struct {
	system *system.System
	client *client.Client

	// Only Handle uses these.
	publishers        map[string]*publisher
	services, actions map[string]io.Closer
	fragments         reassembly

	// subscribing guards the subscriptions, which change with the graph too.
	subscribing   sync.Mutex
	subscriptions map[string]*subscription

	goals    goals
	asked    pending
	sequence sequence
}

// Start begins to serve a client. The protocol has no greeting.
func Start(sys *system.System, c *client.Client) *Session {
	s := &Session{
		system: sys, client: c, publishers: map[string]*publisher{}, services: map[string]io.Closer{}, actions: map[string]io.Closer{},
		subscriptions: map[string]*subscription{},
		goals:         goals{clients: map[actionKey]*system.ActionClient{}, running: map[string]chan struct{}{}},
		asked:         pending{byID: map[string]func(*request) error{}},
	}
	c.Go(func() { sys.Follow(c.Context(), s.renewSubscriptions) })
	return s
}

// Close ends all that the client has opened. Its goals go on.
func (s *Session) Close() {
	for _, sub := range s.subscriptions {
		sub.detach()
	}
	closeAll(s.publishers)
	closeAll(s.services)
	closeAll(s.actions)
	closeAll(s.goals.clients)
}

func closeAll[K comparable, V io.Closer](all map[K]V) {
	for _, endpoint := range all {
		_ = endpoint.Close() // the client is gone
	}
}

// request has the fields of all operations.
type request struct {
	Op string `json:"op"`
	// ID is a string, though some clients send a number. It is repeated as it came.
	ID json.RawMessage `json:"id"`

	Topic      string `json:"topic"`
	Service    string `json:"service"`
	Action     string `json:"action"`
	Type       string `json:"type"`
	ActionType string `json:"action_type"`

	Msg    json.RawMessage `json:"msg"`
	Args   json.RawMessage `json:"args"`
	Values json.RawMessage `json:"values"`

	Latch     bool `json:"latch"`
	QueueSize int  `json:"queue_size"`
	QoS       *qos `json:"qos"`
	delivery

	Timeout  *float64 `json:"timeout"`
	Feedback bool     `json:"feedback"`
	Result   bool     `json:"result"`
	Status   int      `json:"status"`

	Data  string `json:"data"`
	Num   int    `json:"num"`
	Total int    `json:"total"`
}

// id returns the request's id as a key.
func (r *request) id() string {
	var text string
	if json.Unmarshal(r.ID, &text) != nil {
		return string(r.ID)
	}
	return text
}

// Handle carries out a client's message, or tells the client why not.
func (s *Session) Handle(data []byte, _ bool) { s.handle(data, true) }

func (s *Session) handle(data []byte, mayBeFragment bool) {
	r := new(request)
	err := json.Unmarshal(data, r)
	switch {
	case len(r.ID) > maxID:
		r.ID = nil
		err = fmt.Errorf("an id may have %d bytes at most", maxID)
	case err != nil:
		err = fmt.Errorf("a message cannot be read: %w", err)
	case r.Op == "fragment" && mayBeFragment:
		var whole []byte
		if whole, err = s.fragments.add(r); whole != nil {
			s.handle(whole, false)
		}
	default:
		err = s.handleRequest(r)
	}
	if err != nil {
		s.status("error", err.Error(), r.ID)
	}
}

func (s *Session) handleRequest(r *request) error {
	switch r.Op {
	case "subscribe":
		return s.named(r.Topic, r, s.subscribe)
	case "unsubscribe":
		return s.named(r.Topic, r, s.unsubscribe)
	case "advertise":
		return s.named(r.Topic, r, s.advertise)
	case "unadvertise":
		return s.named(r.Topic, r, s.unadvertise)
	case "publish":
		return s.named(r.Topic, r, s.publish)
	case "call_service":
		s.call(r)
	case "advertise_service":
		return s.named(r.Service, r, s.advertiseService)
	case "unadvertise_service":
		return s.named(r.Service, r, func(name string, _ *request) error { return withdraw(s.services, name) })
	case "send_action_goal":
		s.sendGoal(r)
	case "cancel_action_goal":
		return s.goals.cancel(r)
	case "advertise_action":
		return s.named(r.Action, r, s.advertiseAction)
	case "unadvertise_action":
		return s.named(r.Action, r, func(name string, _ *request) error { return withdraw(s.actions, name) })
	case "service_response", "action_feedback", "action_result":
		return s.asked.answer(r)
	case "set_level": // of version 2.0, where it chose which statuses are sent
	default:
		return fmt.Errorf("%.80q is no operation of rosbridge", r.Op)
	}
	return nil
}

// named carries out an operation with the full form of a name.
func (s *Session) named(name string, r *request, do func(string, *request) error) error {
	name, _, _ = strings.Cut(name, "#") // old clients put an id there
	full, err := s.system.Qualify(name)
	if err == nil {
		err = do(full, r)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", r.Op, err)
	}
	return nil
}

// status is an operation of version 2.0, which roslib still hands to its user. Few listen, so errors are logged too.
func (s *Session) status(level, text string, id json.RawMessage) {
	text = fmt.Sprintf("%.2000s", text)
	if level == "error" {
		s.system.WarnOnce("a client of rosbridge: " + text)
	}
	s.client.SendJSON(struct {
		Op    string          `json:"op"`
		ID    json.RawMessage `json:"id,omitempty"`
		Level string          `json:"level"`
		Msg   string          `json:"msg"`
	}{"status", id, level, text})
}

func (s *Session) warn(text string) { s.status("warning", text, nil) }

// quote returns a text as JSON.
func quote(text string) []byte { return client.Text(text).Body }
