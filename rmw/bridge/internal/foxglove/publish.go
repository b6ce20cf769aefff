package foxglove

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/gyre-ros/gyre/internal/rosqos"
	"github.com/gyre-ros/gyre/rmw/bridge/internal/client"
	"github.com/gyre-ros/gyre/rmw/bridge/internal/convert"
	"github.com/gyre-ros/gyre/rmw/bridge/internal/system"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

type publisher struct {
	*system.Publisher
	topic, encoding string
}

func (s *Session) advertise(c channel) error {
	topic, err := s.system.Qualify(c.Topic)
	if err == nil {
		err = cmp.Or(s.system.MayPublish(topic), checkEncoding(c.Encoding), s.client.Spend(1))
	}
	switch {
	case err != nil:
		return err
	case s.publishers[c.ID] != nil:
		return fmt.Errorf("cannot advertise %s: the channel id %d is in use", topic, c.ID)
	case len(s.publishers) >= client.MaxEndpoints:
		return fmt.Errorf("cannot advertise %s: %w", topic, client.ErrEndpoints)
	}
	definition, err := s.typeOf(topic, c.schema)
	if err != nil {
		return fmt.Errorf("cannot advertise %s: %w", topic, err)
	}
	// The protocol has no QoS, so the publisher is latched if a subscription asks for that.
	profile := rosqos.Profile{QoS: rosqos.Default()}
	if s.system.WantsLatched(topic) {
		profile.QoS = rosqos.Latched()
	}
	p, err := s.system.Advertise(topic, definition, profile)
	if err != nil {
		return err
	}
	s.publishers[c.ID] = &publisher{p, topic, c.Encoding}
	return nil
}

// typeOf falls back on the client's own schema, for a type and a topic that are both new.
func (s *Session) typeOf(topic string, given schema) (*system.Definition, error) {
	definition, err := s.system.TypeFor(s.client.Context(), system.Message, topic, given.SchemaName)
	if err == nil || given.Schema == "" || errors.Is(err, system.ErrOtherType) {
		return definition, err
	}
	t, err := rosidl.ParseSchema(system.Message.FullName(given.SchemaName), cmp.Or(given.SchemaEncoding, schemaEncoding), given.Schema)
	if err != nil {
		return nil, err
	}
	if size := t.MinSize(); size > client.MaxMessage {
		return nil, fmt.Errorf("its messages would be larger than the limit of %d MB", client.MaxMessage>>20)
	}
	return system.Define(t), nil
}

func checkEncoding(encoding string) error {
	if encoding != encodingCDR && encoding != encodingJSON {
		return fmt.Errorf("the encoding %.40q is neither %s nor %s", encoding, encodingCDR, encodingJSON)
	}
	return nil
}

func (s *Session) unadvertise(id uint32) error {
	p := s.publishers[id]
	if p == nil {
		return nil // its advertisement may have been refused, which the client has been told
	}
	delete(s.publishers, id)
	return p.Close()
}

func (s *Session) publish(id uint32, payload []byte) error {
	p := s.publishers[id]
	if p == nil {
		return fmt.Errorf("cannot publish on the channel %d, whose advertisement is missing or was refused", id)
	}
	message, err := s.parse(p.encoding, p.Codec, payload)
	if err != nil {
		return fmt.Errorf("cannot publish on %s: %w", p.topic, err)
	}
	return p.Publish(message)
}

func (s *Session) parse(encoding string, codec typesupport.Codec[dynamic.Message], payload []byte) (*dynamic.Message, error) {
	if encoding == encodingJSON {
		return convert.FromJSON(codec.Type, payload, s.system.Node().Clock().Now())
	}
	return convert.FromCDR(codec, payload)
}
