package rosbridge

import (
	"context"
	"encoding/json"
	"strings"
	"time"

	"github.com/gyre-ros/gyre/rmw/bridge/internal/client"
	"github.com/gyre-ros/gyre/rmw/bridge/internal/convert"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

// defaultTimeout is rosbridge's, and longestTimeout stands for none.
const defaultTimeout, longestTimeout = 5 * time.Second, 24 * time.Hour

// call always answers with a service_response, since a client waits for nothing else (4.4.3).
func (s *Session) call(r *request) {
	err := s.client.Call(1, func() {
		ctx, cancel := context.WithTimeout(s.client.Context(), timeoutOf(r))
		defer cancel()
		values, err := s.callService(ctx, r)
		s.respond(r, values, err)
	})
	if err != nil {
		s.respond(r, nil, err)
	}
}

func timeoutOf(r *request) time.Duration {
	switch {
	case r.Timeout == nil:
		return defaultTimeout
	case *r.Timeout <= 0 || *r.Timeout > longestTimeout.Seconds():
		return longestTimeout
	}
	return time.Duration(*r.Timeout * float64(time.Second))
}

func (s *Session) callService(ctx context.Context, r *request) (values []byte, err error) {
	if name, isAPI := strings.CutPrefix(strings.TrimPrefix(r.Service, "/"), "rosapi/"); isAPI {
		return s.callAPI(ctx, name, r.Args)
	}
	err = s.named(r.Service, r, func(service string, r *request) error {
		response, t, err := s.system.Call(ctx, service, func(codec typesupport.Codec[dynamic.Message]) (*dynamic.Message, error) {
			return s.parse(codec, r.Args)
		})
		if err == nil {
			values, err = convert.AppendJSON(nil, t, response)
		}
		return err
	})
	return values, err
}

func (s *Session) respond(r *request, values []byte, err error) {
	if err != nil {
		values = quote(err.Error())
	}
	response := client.Text(struct {
		Op      string          `json:"op"`
		ID      json.RawMessage `json:"id,omitempty"`
		Service string          `json:"service"`
		Values  json.RawMessage `json:"values"`
		Result  bool            `json:"result"`
	}{"service_response", r.ID, r.Service, values, err == nil})
	s.client.Send(s.split(response.Body, r.FragmentSize)...)
}

func (s *Session) parse(codec typesupport.Codec[dynamic.Message], text []byte) (*dynamic.Message, error) {
	return convert.FromJSON(codec.Type, text, s.system.Node().Clock().Now())
}

// format returns a message as rosbridge's JSON.
func format(codec typesupport.Codec[dynamic.Message], message *dynamic.Message) ([]byte, error) {
	data, err := codec.Append(nil, message)
	if err != nil {
		return nil, err
	}
	return convert.AppendJSON(nil, codec.Type, data)
}
