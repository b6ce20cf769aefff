package tap

import (
	"sync"
	"time"
)

// span is about how far back a topic's rates look.
const span = 5 * time.Second

// Traffic counts the messages of one topic. It is safe for concurrent use.
type Traffic struct {
	mu     sync.Mutex
	totals Totals
	first  time.Time
	// marks are the totals at recent readings.
	marks []Totals
}

// Totals count up to a message that arrived at a time.
type Totals struct {
	At                    time.Time
	Messages, Bytes, Lost int64
}

// Rates is a reading of a topic's traffic.
type Rates struct {
	// Messages and Bytes are for each second.
	Messages float64 `json:"rate"`
	Bytes    float64 `json:"bytes_per_second"`
	// Loss is the part of the recent messages that did not arrive, from 0 to 1.
	Loss float64 `json:"loss"`
	// Received and Lost count from the start.
	Received int64 `json:"received"`
	Lost     int64 `json:"lost"`
}

// Add counts a message, and those that were lost just before it.
func (t *Traffic) Add(at time.Time, size int, lost int64) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.totals = Totals{at, t.totals.Messages + 1, t.totals.Bytes + int64(size), t.totals.Lost + lost}
	// Rates run from one arrival to another, so that a steady topic shows a steady rate. What comes
	// in a burst with the first message is a publisher's history, and is left out.
	const burst = 50 * time.Millisecond
	if len(t.marks) == 0 {
		t.marks = []Totals{t.totals}
		t.first = at
	} else if at.Sub(t.first) < burst {
		t.marks[0] = t.totals
	}
}

// Totals returns all that was counted.
func (t *Traffic) Totals() Totals {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.totals
}

// Read returns the rates of the last few seconds.
func (t *Traffic) Read(now time.Time) Rates {
	t.mu.Lock()
	defer t.mu.Unlock()
	rates := Rates{Received: t.totals.Messages, Lost: t.totals.Lost}
	if len(t.marks) == 0 {
		return rates
	}
	if t.marks[len(t.marks)-1] != t.totals {
		t.marks = append(t.marks, t.totals)
	}
	for len(t.marks) > 2 && now.Sub(t.marks[1].At) >= span {
		t.marks = t.marks[1:]
	}
	from := t.marks[0]
	messages, lost := float64(t.totals.Messages-from.Messages), float64(t.totals.Lost-from.Lost)
	elapsed, silence := t.totals.At.Sub(from.At).Seconds(), now.Sub(t.totals.At).Seconds()
	// A topic that has missed several of its beats has stopped.
	if messages == 0 || elapsed <= 0 || silence > max(3*elapsed/messages, 1.5) {
		return rates
	}
	rates.Messages = messages / elapsed
	rates.Bytes = float64(t.totals.Bytes-from.Bytes) / elapsed
	rates.Loss = lost / (messages + lost)
	return rates
}
