package foxglove

import (
	"encoding/binary"
	"time"

	"github.com/gyre-ros/gyre/msgs/rosgraph_msgs"
	"github.com/gyre-ros/gyre/rmw/bridge/internal/client"
	"github.com/gyre-ros/gyre/rmw/bridge/internal/flow"
	"github.com/gyre-ros/gyre/typesupport"
)

// clockPeriod is the least time between two ticks that are sent. A simulator may make thousands a second.
const clockPeriod = 10 * time.Millisecond

// simClock is the simulated time as a client has been told it. Only the goroutine that writes uses now.
type simClock struct {
	stop func() // nil for a client that lives by the wall clock
	now  uint64
}

// followClock sends the time whenever /clock tells it.
func (s *Session) followClock() (err error) {
	codec, _ := typesupport.CodecOf[rosgraph_msgs.Clock]() // a generated type has one
	encode := func(sample *flow.Sample) ([]client.Message, error) {
		var tick rosgraph_msgs.Clock
		if err := codec.Unmarshal(sample.Data, &tick); err != nil {
			return nil, err
		}
		s.clock.now = uint64(max(tick.Clock.AsTime().UnixNano(), 0))
		return []client.Message{{Binary: true, Head: binary.LittleEndian.AppendUint64([]byte{opTime}, s.clock.now)}}, nil
	}
	stream := s.client.NewStream(client.StreamConfig{Topic: "/clock", Encode: encode, Warn: func(string) {}}) // only the latest counts
	stream.Throttle(clockPeriod, 1)
	s.clock.stop, err = s.system.WatchClock(func(sample *flow.Sample, _ bool) { stream.Push(sample, false) })
	return err
}

// stamp returns the time of a sample, by the clock that the client is told.
func (c *simClock) stamp(sample *flow.Sample) uint64 {
	if c.stop != nil {
		return c.now
	}
	return uint64(sample.Received.UnixNano())
}

func (c *simClock) close() {
	if c.stop != nil {
		c.stop()
	}
}
