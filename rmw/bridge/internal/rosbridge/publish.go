package rosbridge

import (
	"cmp"
	"fmt"

	"github.com/gyre-ros/gyre/rmw/bridge/internal/client"
	"github.com/gyre-ros/gyre/rmw/bridge/internal/convert"
	"github.com/gyre-ros/gyre/rmw/bridge/internal/system"
)

// publisher is all of a client's advertisements of one topic. The first has fixed the QoS.
type publisher struct {
	*system.Publisher
	ids map[string]bool
}

func (s *Session) advertise(topic string, r *request) error {
	p := s.publishers[topic]
	switch {
	case p == nil:
		return s.openPublisher(topic, r)
	case r.Type != "" && system.Message.FullName(r.Type) != p.Codec.Type.Name:
		return fmt.Errorf("the client has advertised %s as %s", topic, p.Codec.Type.Name)
	case len(p.ids) >= maxSharers:
		return errSharers
	}
	p.ids[r.id()] = true
	return nil
}

func (s *Session) openPublisher(topic string, r *request) error {
	profile, err := profileOf(r)
	if err := cmp.Or(s.system.MayPublish(topic), err, s.client.Spend(1)); err != nil {
		return err
	}
	if len(s.publishers) >= client.MaxEndpoints {
		return client.ErrEndpoints
	}
	definition, err := s.system.TypeFor(s.client.Context(), system.Message, topic, r.Type)
	if err != nil {
		return err
	}
	p, err := s.system.Advertise(topic, definition, profile)
	if err != nil {
		return err
	}
	s.publishers[topic] = &publisher{p, map[string]bool{r.id(): true}}
	return nil
}

func (s *Session) unadvertise(topic string, r *request) error {
	p := s.publishers[topic]
	if p == nil {
		return nil // its advertisement may have been refused, which the client has been told
	}
	delete(p.ids, r.id())
	if r.id() != "" && len(p.ids) > 0 {
		return nil
	}
	return withdraw(s.publishers, topic)
}

// publish advertises a topic that the client has not (4.3.3).
func (s *Session) publish(topic string, r *request) error {
	if s.publishers[topic] == nil {
		if err := s.openPublisher(topic, r); err != nil {
			return err
		}
	}
	p := s.publishers[topic]
	message, err := convert.FromJSON(p.Codec.Type, r.Msg, s.system.Node().Clock().Now())
	if err != nil {
		return fmt.Errorf("%s: %w", topic, err)
	}
	return p.Publish(message)
}
