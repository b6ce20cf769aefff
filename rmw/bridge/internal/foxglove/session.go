// Package foxglove speaks Foxglove's WebSocket protocol, version 1, as docs/spec.md of foxglove/ws-protocol
// defines it. The names of operations and fields are that document's.
package foxglove

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"sync"

	"github.com/gyre-ros/gyre/rmw/bridge/internal/client"
	"github.com/gyre-ros/gyre/rmw/bridge/internal/system"
)

// Subprotocols are the two names of the protocol: that of Foxglove's SDK, and the earlier one.
var Subprotocols = []string{"foxglove.sdk.v1", "foxglove.websocket.v1"}

// The first byte of a binary message.
const (
	opMessageData         = 1
	opTime                = 2
	opServiceCallResponse = 3
	opFetchAssetResponse  = 4

	opClientMessageData  = 1
	opServiceCallRequest = 2
)

// The levels of a status.
const (
	levelWarning = 1
	levelError   = 2
)

const (
	encodingCDR, encodingJSON = "cdr", "json"
	schemaEncoding            = "ros2msg"
)

var errTruncated = errors.New("a binary message is shorter than its header")

// Session serves one client.
type Session struct {
	system *system.System
	client *client.Client

	// mu guards what changes with the graph.
	mu            sync.Mutex
	channels      advertised
	services      advertised
	subscriptions map[uint32]*subscription
	// graph is what the client has been told, or nil unless it has subscribed to the connection graph.
	graph *connectionGraph

	publishers map[uint32]*publisher
	params     paramUpdates
	clock      simClock
}

// Start greets a client. The id tells it whether a new connection leads to the same bridge.
func Start(sys *system.System, c *client.Client, id string) *Session {
	s := &Session{system: sys, client: c, subscriptions: map[uint32]*subscription{}, publishers: map[uint32]*publisher{}}
	capabilities := []string{"parameters", "parametersSubscribe", "connectionGraph", "assets"}
	if sys.Control {
		capabilities = append(capabilities, "clientPublish", "services")
	}
	simulated := sys.IsSimulated()
	if simulated {
		capabilities = append(capabilities, "time")
	}
	c.SendJSON(struct {
		Op           string            `json:"op"`
		Name         string            `json:"name"`
		Capabilities []string          `json:"capabilities"`
		Encodings    []string          `json:"supportedEncodings"`
		Metadata     map[string]string `json:"metadata"`
		SessionID    string            `json:"sessionId"`
	}{
		"serverInfo", "gyre bridge", capabilities, []string{encodingCDR, encodingJSON},
		map[string]string{"ROS_DISTRO": system.Distribution()}, // by which viewers know that this is ROS 2
		id,
	})
	if simulated {
		s.report(s.followClock())
	}
	s.update(true)
	c.Go(func() { sys.Follow(c.Context(), func() { s.update(false) }) })
	return s
}

// update tells the client how the graph has changed.
func (s *Session) update(first bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	view := s.system.View()
	s.updateChannels(view, first)
	s.updateServices(view)
	s.updateGraph(view, false)
}

// Close ends all that the client has opened.
func (s *Session) Close() {
	for id := range s.subscriptions {
		s.endSubscription(id)
	}
	for _, p := range s.publishers {
		_ = p.Close() // the client is gone
	}
	s.params.close()
	s.clock.close()
}

// request has the fields of all operations.
type request struct {
	Op              string                `json:"op"`
	ID              *string               `json:"id"`
	Subscriptions   []subscriptionRequest `json:"subscriptions"`
	SubscriptionIDs []uint32              `json:"subscriptionIds"`
	Channels        []channel             `json:"channels"`
	ChannelIDs      []uint32              `json:"channelIds"`
	ParameterNames  []string              `json:"parameterNames"`
	Parameters      []parameter           `json:"parameters"`
	URI             string                `json:"uri"`
	RequestID       uint32                `json:"requestId"`
}

// Handle carries out a client's message, or tells the client why not.
func (s *Session) Handle(data []byte, isBinary bool) {
	if isBinary {
		s.report(s.handleBinary(data))
		return
	}
	var r request
	if err := json.Unmarshal(data, &r); err != nil {
		s.report(fmt.Errorf("a message cannot be read: %w", err))
		return
	}
	if err := s.handleRequest(&r); err != nil {
		s.status(levelError, err.Error(), r.ID)
	}
}

func (s *Session) handleRequest(r *request) error {
	switch r.Op {
	case "subscribe":
		return each(r.Subscriptions, s.subscribe)
	case "unsubscribe":
		return each(r.SubscriptionIDs, s.unsubscribe)
	case "advertise":
		return each(r.Channels, s.advertise)
	case "unadvertise":
		return each(r.ChannelIDs, s.unadvertise)
	case "getParameters":
		return s.getParameters(r.ParameterNames, r.ID)
	case "setParameters":
		return s.setParameters(r.Parameters, r.ID)
	case "subscribeParameterUpdates":
		return s.subscribeParameters(r.ParameterNames)
	case "unsubscribeParameterUpdates":
		return s.params.unsubscribe(r.ParameterNames)
	case "subscribeConnectionGraph":
		return s.subscribeGraph()
	case "unsubscribeConnectionGraph":
		s.unsubscribeGraph()
	case "fetchAsset":
		s.fetchAsset(r.URI, r.RequestID)
	default:
		return fmt.Errorf("%.80q is no operation of Foxglove's protocol", r.Op)
	}
	return nil
}

// each carries out all items of a request, and reports the first few that fail.
func each[T any](items []T, do func(T) error) error {
	const maxReported = 8
	var errs []error
	for _, item := range items {
		if err := do(item); err != nil && len(errs) < maxReported {
			errs = append(errs, err)
		}
	}
	return errors.Join(errs...)
}

func (s *Session) handleBinary(data []byte) error {
	const headerSize = 1 + 4
	if len(data) < headerSize {
		return errTruncated
	}
	id, rest := binary.LittleEndian.Uint32(data[1:]), data[headerSize:]
	switch data[0] {
	case opClientMessageData:
		return s.publish(id, rest)
	case opServiceCallRequest:
		return s.call(id, rest)
	}
	return fmt.Errorf("%d is no opcode of Foxglove's protocol", data[0])
}

func (s *Session) fetchAsset(uri string, id uint32) {
	const success, failure, maxURI = 0, 1, 4096
	uri = uri[:min(len(uri), maxURI)]
	s.client.SendLazily(func() client.Message {
		head := binary.LittleEndian.AppendUint32([]byte{opFetchAssetResponse}, id)
		data, err := s.system.Asset(uri)
		if err != nil {
			return client.Message{Binary: true, Head: appendText(append(head, failure), err.Error())}
		}
		return client.Message{Binary: true, Head: appendText(append(head, success), ""), Body: data}
	})
}

func appendText(out []byte, text string) []byte {
	return append(binary.LittleEndian.AppendUint32(out, uint32(len(text))), text...)
}

func (s *Session) report(err error) {
	if err != nil {
		s.status(levelError, err.Error(), nil)
	}
}

func (s *Session) warn(text string) { s.status(levelWarning, text, nil) }

func (s *Session) status(level int, text string, id *string) {
	s.client.SendJSON(struct {
		Op      string  `json:"op"`
		Level   int     `json:"level"`
		Message string  `json:"message"`
		ID      *string `json:"id,omitempty"`
	}{"status", level, fmt.Sprintf("%.2000s", text), id})
}
