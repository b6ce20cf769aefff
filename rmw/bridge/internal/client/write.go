package client

import (
	"encoding/binary"
	"encoding/json"
	"time"
)

// probeSize is the length of a probe's number, which is the payload of a ping.
const probeSize = 8

// reply is something that is sent before any topic's messages, and is never dropped.
type reply struct {
	size   int
	encode func() []Message
}

// Send queues messages that must arrive, and in order. It never waits.
func (c *Client) Send(messages ...Message) {
	size := 0
	for _, m := range messages {
		size += m.size()
	}
	c.queue(reply{size, func() []Message { return messages }})
}

// SendJSON is [Client.Send] for a value that becomes a text message.
func (c *Client) SendJSON(value any) { c.Send(Text(value)) }

// SendLazily is [Client.Send] for a large message, which takes no memory until its turn has come.
func (c *Client) SendLazily(encode func() Message) {
	const size = 16 << 10 // so that their number has a limit too
	c.queue(reply{size, func() []Message { return []Message{encode()} }})
}

// Text returns a value as a message of JSON. The value's type is one that always has an encoding.
func Text(value any) Message {
	text, err := json.Marshal(value)
	if err != nil {
		panic(err)
	}
	return Message{Body: text}
}

func (c *Client) queue(r reply) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.replyBytes > maxReplyBytes {
		c.end(refusal{errReplies})
		return
	}
	c.replies = append(c.replies, r)
	c.replyBytes += r.size
	c.wakeWriter()
}

func (c *Client) wakeWriter() {
	select {
	case c.wake <- struct{}{}:
	default:
	}
}

// writer is the state of the goroutine that writes.
type writer struct {
	*Client
	timer *time.Timer
	mute  bool
}

// write sends replies and samples until the client ends.
func (c *Client) write() error {
	w := writer{Client: c, timer: time.NewTimer(recheckTime)}
	defer w.timer.Stop()
	for {
		var encode func() []Message
		if err := w.await(w.isPending, func(now time.Time) { encode = w.take(now) }); err != nil {
			return err
		}
		for _, m := range encode() {
			if err := w.writeMessage(m); err != nil {
				return err
			}
		}
	}
}

// isPending reports whether something waits to be sent, or else when something will.
func (w *writer) isPending(now time.Time) (bool, time.Time) {
	if len(w.replies) > 0 {
		return true, time.Time{}
	}
	next, wake := w.scheduler.Next(w.window.Link(), now)
	return next != nil, wake
}

// take removes what is pending, and returns a function that encodes it without the lock.
func (w *writer) take(now time.Time) func() []Message {
	if len(w.replies) > 0 {
		r := w.replies[0]
		w.replies[0] = reply{}
		w.replies = w.replies[1:]
		w.replyBytes -= r.size
		return r.encode
	}
	next, _ := w.scheduler.Next(w.window.Link(), now)
	turn := w.scheduler.Take(next, w.window.Link(), now)
	return func() []Message { return next.Owner.encodeTurn(turn) }
}

// await sends probes until something is pending and the window is open, and then calls take. Both functions
// run under the lock.
func (w *writer) await(isPending func(time.Time) (bool, time.Time), take func(time.Time)) error {
	for w.ctx.Err() == nil {
		now := time.Now()
		w.mu.Lock()
		probe, probeDue := w.window.Probe(now)
		pending, wake := isPending(now)
		admitted := pending && w.window.Admit(now)
		if admitted {
			take(now)
		}
		mute, silence, reopens := w.window.Mute(now), w.window.Silence(now), w.window.Reopens()
		w.mu.Unlock()

		if !mute && silence > silenceTime {
			return refusal{errSilent}
		}
		w.setMute(mute)
		if probeDue {
			var payload [probeSize]byte
			binary.BigEndian.PutUint64(payload[:], probe)
			if err := w.socket.writeFrame(finalFrame|opPing, payload[:], nil); err != nil {
				return err
			}
		}
		if admitted {
			return nil
		}
		switch {
		case pending && reopens.After(now):
			wake = reopens
		case pending:
			wake = now.Add(recheckTime)
		}
		if err := w.sleep(wake); err != nil {
			return err
		}
	}
	return w.ctx.Err()
}

func (w *writer) setMute(mute bool) {
	switch {
	case mute && !w.mute:
		w.socket.setSendBuffer(muteBuffer)
	case w.mute && !mute:
		w.socket.setSendBuffer(wideBuffer)
	}
	w.mute = mute
}

// sleep sends the batch, and waits until something has changed. The zero time is never.
func (w *writer) sleep(until time.Time) error {
	if err := w.socket.flush(); err != nil {
		return err
	}
	var expired <-chan time.Time
	if !until.IsZero() {
		w.timer.Reset(time.Until(until))
		expired = w.timer.C
	}
	select {
	case <-w.wake:
	case <-expired:
	case <-w.ctx.Done():
	}
	return nil
}

// writeMessage sends a message in frames, and waits for the window between them.
func (w *writer) writeMessage(m Message) error {
	first := byte(opText)
	if m.Binary {
		first = opBinary
	}
	for {
		w.mu.Lock()
		body := m.Body[:min(len(m.Body), w.window.Step(), maxFrame)]
		w.window.Sent(len(m.Head)+len(body), time.Now())
		w.mu.Unlock()
		if len(body) == len(m.Body) {
			return w.socket.writeFrame(finalFrame|first, m.Head, body)
		}
		if err := w.socket.writeFrame(first, m.Head, body); err != nil {
			return err
		}
		first = opContinuation
		m = Message{Body: m.Body[len(body):]}
		if err := w.await(func(time.Time) (bool, time.Time) { return true, time.Time{} }, func(time.Time) {}); err != nil {
			return err
		}
	}
}
