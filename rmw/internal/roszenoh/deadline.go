package roszenoh

import (
	"sync"
	"time"

	"github.com/gyre-ros/gyre/rtps/dds"
)

// deadline reports each period without a sample, from the first sample on. Zenoh has no such policy, but each end
// can watch for itself. A nil deadline is that of an endpoint without one.
type deadline struct {
	endpoint *endpoint

	mu    sync.Mutex
	timer *time.Timer
}

func newDeadline(e *endpoint) *deadline {
	if e.qos.Deadline == 0 {
		return nil
	}
	return &deadline{endpoint: e}
}

// restart begins a period.
func (d *deadline) restart() {
	if d == nil {
		return
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	switch {
	case d.endpoint.ctx.Err() != nil:
	case d.timer == nil:
		d.timer = time.AfterFunc(d.endpoint.qos.Deadline, d.missed)
	default:
		d.timer.Reset(d.endpoint.qos.Deadline)
	}
}

func (d *deadline) missed() {
	if d.endpoint.ctx.Err() == nil {
		d.restart()
		d.endpoint.report(dds.Event{Kind: dds.DeadlineMissed, Count: 1}, nil)
	}
}

// isExpired reports whether a sample has outlived its publisher's lifespan.
func isExpired(publisher *dds.QoS, sourceTime int64) bool {
	return publisher.Lifespan != 0 && time.Since(time.Unix(0, sourceTime)) > publisher.Lifespan
}
