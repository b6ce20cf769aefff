package client

import (
	"fmt"
	"time"

	"github.com/gyre-ros/gyre/rmw/bridge/internal/flow"
)

// StreamConfig says how the samples of a topic become messages. Its functions run one at a time, on the
// goroutine that writes.
type StreamConfig struct {
	Topic string
	// Encode may return no message, to skip a sample.
	Encode func(*flow.Sample) ([]Message, error)
	// Reduce, unless it is nil, returns a serialized message of about limit bytes at most, or nil if it cannot.
	Reduce func(data []byte, limit int) []byte
	// Warn is told once of each way in which the client gets less than was published.
	Warn func(string)
}

// Stream is the way of one topic to a client.
type Stream struct {
	config StreamConfig
	client *Client
	// The client's lock guards these.
	queue  flow.Queue[*Stream]
	closed bool

	warned struct{ dropped, reduced, paused, failed bool }
}

// NewStream returns a stream with an empty queue.
func (c *Client) NewStream(config StreamConfig) *Stream {
	s := &Stream{config: config, client: c}
	s.queue = flow.Queue[*Stream]{Owner: s, Reducible: config.Reduce != nil}
	return s
}

// Push queues a sample. It never waits.
func (s *Stream) Push(sample *flow.Sample, history bool) {
	c := s.client
	c.mu.Lock()
	if !s.closed {
		c.scheduler.Push(&s.queue, sample, history, c.window.Link(), time.Now())
	}
	c.mu.Unlock()
	c.wakeWriter()
}

// Throttle sends a sample each period at most, and keeps the last few meanwhile.
func (s *Stream) Throttle(period time.Duration, length int) {
	s.client.mu.Lock()
	defer s.client.mu.Unlock()
	s.queue.Period = period
	s.queue.Length = min(length, flow.MaxQueued)
}

// Close drops what waits.
func (s *Stream) Close() { s.close() }

// Finish is [Stream.Close], but sends what waits, before any later reply.
func (s *Stream) Finish() {
	for _, sample := range s.close() {
		s.client.queue(reply{len(sample.Data), func() []Message { return s.encode(sample) }})
	}
}

func (s *Stream) close() (waiting []*flow.Sample) {
	s.client.mu.Lock()
	defer s.client.mu.Unlock()
	s.closed = true
	s.client.scheduler.Remove(&s.queue)
	return s.queue.Samples()
}

func (s *Stream) encodeTurn(turn flow.Turn[*Stream]) []Message {
	sample := turn.Sample
	if turn.Limit > 0 {
		if data := s.config.Reduce(sample.Data, turn.Limit); data != nil {
			sample = &flow.Sample{Data: data, Publisher: sample.Publisher, Received: sample.Received}
		}
	}
	messages, encoded := s.encode(sample), 0
	for _, m := range messages {
		encoded += m.size()
	}
	c := s.client
	c.mu.Lock()
	c.scheduler.Sending(turn, len(sample.Data), encoded, c.window.Link(), time.Now())
	dropped := s.queue.Dropped
	c.mu.Unlock()

	switch {
	case sample != turn.Sample:
		s.warnOnce(&s.warned.reduced, "images are sent at a lower resolution while the link is too slow for them and the other topics; "+
			"gyre bridge --full-images sends few whole ones instead")
	case turn.Long:
		s.warnOnce(&s.warned.paused, "few messages are sent while the link is slow, because each holds up the other topics")
	case dropped > 0:
		s.warnOnce(&s.warned.dropped, "old messages are skipped while the link or the client does not keep up")
	}
	return messages
}

func (s *Stream) encode(sample *flow.Sample) []Message {
	messages, err := s.config.Encode(sample)
	if err != nil {
		s.warnOnce(&s.warned.failed, fmt.Sprint("a message was skipped: ", err))
	}
	return messages
}

func (s *Stream) warnOnce(warned *bool, text string) {
	if !*warned {
		*warned = true
		s.config.Warn(s.config.Topic + ": " + text)
	}
}
