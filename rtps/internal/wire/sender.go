package wire

import "github.com/gyre-ros/gyre/rtps/dds"

// Sender returns the endpoint that a submessage speaks for, or zero if it speaks for none or is too short.
func (s *Submessage) Sender() dds.EntityID {
	at := 0
	switch s.Kind {
	case KindData, KindDataFrag:
		at = 8
	case KindHeartbeat, KindHeartbeatFrag, KindGap:
		at = 4
	case KindAckNack, KindNackFrag:
	default:
		return 0
	}
	if len(s.Body) < at+4 {
		return 0
	}
	return entity(s.Body[at:])
}

// CarriesData reports whether the submessage is a DATA or a DATA_FRAG.
func (s *Submessage) CarriesData() bool { return s.Kind == KindData || s.Kind == KindDataFrag }

// Seq returns the sequence number of a DATA or a DATA_FRAG, or zero.
func (s *Submessage) Seq() int64 {
	if !s.CarriesData() || len(s.Body) < dataSize {
		return 0
	}
	return s.order().seq(s.Body[12:])
}

// Count returns the count of a HEARTBEAT or an ACKNACK, and whether the submessage is one of these.
func (s *Submessage) Count() (int32, bool) {
	var heartbeat Heartbeat
	var ack AckNack
	switch {
	case s.Kind == KindHeartbeat && heartbeat.Parse(s) == nil:
		return heartbeat.Count, true
	case s.Kind == KindAckNack && ack.Parse(s) == nil:
		return ack.Count, true
	}
	return 0, false
}

// Payload returns all that follows the inline QoS of a DATA or a DATA_FRAG, whatever sizes it states. That is
// nothing for a DATA without a payload, and for any other kind.
func (s *Submessage) Payload() ([]byte, error) {
	fixed := dataSize
	switch {
	case s.Kind == KindDataFrag:
		fixed = dataFragSize
	case s.Kind != KindData || !s.has(flagData|flagKey):
		return nil, nil
	}
	if len(s.Body) < fixed {
		return nil, errShort
	}
	var qos InlineQoS
	payload, _, err := qos.parseAfter(s, fixed)
	return payload, err
}
