package foxglove

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/bridge/internal/client"
	"github.com/gyre-ros/gyre/rmw/bridge/internal/flow"
	"github.com/gyre-ros/gyre/rmw/bridge/internal/system"
)

const (
	// maxWatchedParams and maxParamName bound the names whose updates a client subscribes to.
	maxWatchedParams, maxParamName = 1 << 16, 512
	// maxSetParams bounds the parameters of one request to set them.
	maxSetParams = 1024
)

// paramTypes has the names of the types that JSON cannot tell.
var paramTypes = map[rmw.ParamType]string{rmw.ParamDouble: "float64", rmw.ParamDoubleArray: "float64_array", rmw.ParamByteArray: "byte_array"}

type parameter struct {
	Name  string          `json:"name"`
	Value json.RawMessage `json:"value,omitempty"`
	Type  string          `json:"type,omitempty"`
}

func parameterValues(values []rmw.NamedParam, id *string) client.Message {
	parameters := make([]parameter, len(values))
	for i, p := range values {
		parameters[i] = parameter{Name: p.Name, Type: paramTypes[p.Value.Type]}
		switch { // neither encoding fails
		case p.Value.Type == rmw.ParamByteArray:
			parameters[i].Value, _ = json.Marshal(append([]byte{}, p.Value.Bytes...))
		case p.Value.Any() != nil:
			parameters[i].Value, _ = p.Value.MarshalJSON()
		}
	}
	return client.Text(struct {
		Op         string      `json:"op"`
		Parameters []parameter `json:"parameters"`
		ID         *string     `json:"id,omitempty"`
	}{"parameterValues", parameters, id})
}

func (p parameter) parse() (value rmw.ParamValue, err error) {
	if p.Type == paramTypes[rmw.ParamByteArray] && len(p.Value) > 0 {
		value.Type = rmw.ParamByteArray
		return value, json.Unmarshal(p.Value, &value.Bytes)
	}
	value, err = system.ParseParam(p.Value)
	for t, name := range paramTypes {
		if name == p.Type && err == nil && value.Type != rmw.ParamNotSet {
			return value.Convert(t)
		}
	}
	return value, err
}

func (s *Session) getParameters(names []string, id *string) error {
	query := s.system.Query(names)
	return s.client.Call(max(len(query), 1), func() { s.sendParameters(query, id) })
}

// sendParameters only logs a node that does not answer, since viewers ask every few seconds.
func (s *Session) sendParameters(query system.ParamQuery, id *string) {
	values, err := s.system.Params(s.client.Context(), query)
	if err != nil && s.client.Context().Err() == nil {
		s.system.WarnOnce(err.Error())
	}
	s.client.Send(parameterValues(values, id))
}

// setParameters answers with the values that the parameters then have, after a status for those that were refused.
func (s *Session) setParameters(parameters []parameter, id *string) error {
	if len(parameters) > maxSetParams {
		return fmt.Errorf("a request may set %d parameters at most", maxSetParams)
	}
	// The changes of a slider must take effect in their order.
	earlier, done := s.params.lastSet, make(chan struct{})
	err := s.client.Call(max(len(parameters), 1), func() {
		defer close(done)
		if earlier != nil {
			<-earlier
		}
		if err := each(parameters, s.setParameter); err != nil {
			s.status(levelError, err.Error(), id)
		}
		if id != nil {
			s.sendParameters(s.queryOf(parameters), id)
		}
	})
	if err == nil {
		s.params.lastSet = done
	}
	return err
}

func (s *Session) setParameter(p parameter) error {
	value, err := p.parse()
	if err != nil {
		return fmt.Errorf("%.200s: %w", p.Name, err)
	}
	return s.system.SetParam(s.client.Context(), p.Name, value)
}

func (s *Session) queryOf(parameters []parameter) system.ParamQuery {
	names := []string{""} // none would stand for all
	for _, p := range parameters {
		names = append(names, p.Name)
	}
	return s.system.Query(names)
}

// paramUpdates is a client's subscription to the changes of parameters.
type paramUpdates struct {
	stop func()
	// lastSet is closed when the last request to set parameters is done.
	lastSet chan struct{}

	mu sync.Mutex
	// If all is set, names has the exceptions.
	all   bool
	names map[string]bool
}

func (s *Session) subscribeParameters(names []string) error {
	if err := s.params.mark(names, true); err != nil || s.params.stop != nil {
		return err
	}
	if err := s.client.Spend(1); err != nil {
		return err
	}
	stream := s.client.NewStream(client.StreamConfig{Topic: "the changes of parameters", Encode: s.encodeEvent, Warn: s.warn})
	// An event does not replace an earlier one, so each is queued as history is.
	stop, err := s.system.WatchParams(func(sample *flow.Sample, _ bool) { stream.Push(sample, true) })
	if err != nil {
		return err
	}
	s.params.stop = func() {
		stop()
		stream.Close()
	}
	return nil
}

func (s *Session) encodeEvent(sample *flow.Sample) ([]client.Message, error) {
	changed, err := s.system.ParamsIn(sample.Data)
	changed = slices.DeleteFunc(changed, func(p rmw.NamedParam) bool { return !s.params.wants(p.Name) })
	if len(changed) == 0 {
		return nil, err
	}
	return []client.Message{parameterValues(changed, nil)}, nil
}

func (u *paramUpdates) wants(name string) bool {
	u.mu.Lock()
	defer u.mu.Unlock()
	return u.all != u.names[name]
}

// mark says whether some parameters are wanted. No names stand for all.
func (u *paramUpdates) mark(names []string, wanted bool) error {
	u.mu.Lock()
	defer u.mu.Unlock()
	if len(names) == 0 {
		u.all = wanted
	}
	if len(names) == 0 || u.names == nil {
		u.names = map[string]bool{}
	}
	for _, name := range names {
		switch {
		case wanted == u.all:
			delete(u.names, name)
		case len(u.names) >= maxWatchedParams || len(name) > maxParamName:
			return errors.New("too many parameters are named, or a name is too long; subscribe to all with an empty list")
		default:
			u.names[name] = true
		}
	}
	return nil
}

func (u *paramUpdates) unsubscribe(names []string) error {
	err := u.mark(names, false)
	if !u.all && len(u.names) == 0 {
		u.close()
	}
	return err
}

func (u *paramUpdates) close() {
	if u.stop != nil {
		u.stop()
		u.stop = nil
	}
}
