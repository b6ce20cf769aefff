package foxglove

import (
	"context"
	"encoding/binary"
	"fmt"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/bridge/internal/client"
	"github.com/gyre-ros/gyre/rmw/bridge/internal/convert"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

// callTime is how long a service gets to answer. The protocol lets a client give no time-out.
const callTime = time.Minute

type service struct {
	ID       uint32 `json:"id"`
	Name     string `json:"name"`
	Type     string `json:"type"`
	Request  schema `json:"request"`
	Response schema `json:"response"`
}

func schemaOf(t *typesupport.Type) schema {
	return schema{encodingCDR, t.Name, t.Definition(), schemaEncoding}
}

// updateServices advertises those that the client may call.
func (s *Session) updateServices(view *rmw.Graph) {
	var present []entry
	for _, c := range view.Services {
		if len(c.Providers) == 0 || !s.system.Control || s.system.MayDrive(c.Name) != nil {
			continue
		}
		if definition, err := s.system.KnownType(c.Providers[0]); err == nil && definition.IsService() {
			present = append(present, entry{name: c.Name, definition: definition})
		}
	}
	added, removed := s.services.update(present)
	if len(removed) > 0 {
		s.client.SendJSON(struct {
			Op  string   `json:"op"`
			IDs []uint32 `json:"serviceIds"`
		}{"unadvertiseServices", removed})
	}
	for some := range slices.Chunk(added, channelsPerMessage) {
		var services []service
		for _, e := range some {
			d := e.definition
			services = append(services, service{e.id, e.name, d.Name, schemaOf(d.Part("request_message")), schemaOf(d.Part("response_message"))})
		}
		s.client.SendJSON(struct {
			Op       string    `json:"op"`
			Services []service `json:"services"`
		}{"advertiseServices", services})
	}
}

type serviceCall struct {
	serviceID, id uint32
	encoding      string
	payload       []byte
}

// call takes what follows the service's id in a request.
func (s *Session) call(serviceID uint32, rest []byte) error {
	const headerSize = 4 + 4
	if len(rest) < headerSize || uint64(binary.LittleEndian.Uint32(rest[4:])) > uint64(len(rest)-headerSize) {
		return errTruncated
	}
	end := headerSize + int(binary.LittleEndian.Uint32(rest[4:]))
	c := serviceCall{serviceID, binary.LittleEndian.Uint32(rest), string(rest[headerSize:end]), rest[end:]}
	if err := s.startCall(c); err != nil {
		s.failCall(c, err)
	}
	return nil
}

func (s *Session) startCall(c serviceCall) error {
	s.mu.Lock()
	called, known := s.services.byID[c.serviceID]
	s.mu.Unlock()
	switch {
	case !s.system.Control:
		return s.system.MayDrive(fmt.Sprint("service ", c.serviceID))
	case !known:
		return fmt.Errorf("no service has the id %d", c.serviceID)
	}
	if err := checkEncoding(c.encoding); err != nil {
		return err
	}
	return s.client.Call(1, func() {
		response, err := s.respond(called.name, c)
		if err != nil {
			s.failCall(c, err)
			return
		}
		head := binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32([]byte{opServiceCallResponse}, c.serviceID), c.id)
		s.client.Send(client.Message{Binary: true, Head: appendText(head, c.encoding), Body: response})
	})
}

// respond returns the response in the request's encoding.
func (s *Session) respond(name string, c serviceCall) ([]byte, error) {
	ctx, cancel := context.WithTimeout(s.client.Context(), callTime)
	defer cancel()
	response, t, err := s.system.Call(ctx, name, func(codec typesupport.Codec[dynamic.Message]) (*dynamic.Message, error) {
		return s.parse(c.encoding, codec, c.payload)
	})
	if err != nil || c.encoding == encodingCDR {
		return response, err
	}
	return convert.AppendJSON(nil, t, response)
}

func (s *Session) failCall(c serviceCall, err error) {
	s.client.SendJSON(struct {
		Op        string `json:"op"`
		ServiceID uint32 `json:"serviceId"`
		CallID    uint32 `json:"callId"`
		Message   string `json:"message"`
	}{"serviceCallFailure", c.serviceID, c.id, err.Error()})
}
