package perf

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gyre-ros/gyre/rtps/dds"
)

// pingPatience is how long an answer is waited for before the next ping goes anyway.
const pingPatience = time.Second

// pinger is the state of the pings.
type pinger struct {
	peers atomic.Int32

	mu      sync.Mutex
	running bool
	// The latest ping left at sent and has had so many answers. No ping is written while writing is set.
	sent    int64
	answers int32
	writing bool
}

// ping sends pings at the rate or, without one, each as soon as all peers have answered the last.
func (s *session) ping(ctx context.Context) {
	p, rate := &s.pinger, s.options.Rate
	p.mu.Lock()
	p.running = true
	p.mu.Unlock()
	if rate == 0 {
		rate = 10 / pingPatience.Seconds()
	}
	pace(ctx, rate, func() bool {
		p.mu.Lock()
		if waited := time.Duration(time.Now().UnixNano() - p.sent); s.options.Rate > 0 || waited > pingPatience {
			if s.options.Rate == 0 && p.sent != 0 {
				s.meter.count(0, 0, 0, 1)
			}
			s.sendPing()
		}
		p.mu.Unlock()
		return true
	})
	p.mu.Lock()
	p.running = false
	p.mu.Unlock()
}

// sendPing is called with the pinger locked. It lets go while it writes, since a write may run callbacks.
func (s *session) sendPing() {
	p := &s.pinger
	s.sample.seq++
	for !p.writing {
		k := s.sample
		p.sent = time.Now().UnixNano() | 1
		p.answers = 0
		p.writing = true
		stamp := p.sent
		p.mu.Unlock()
		s.fail(s.pings.write(context.Background(), &k, stamp))
		p.mu.Lock()
		p.writing = false
		if s.sample.seq == k.seq {
			return
		}
	}
}

func (s *session) onPong(k *keyedSeq, sample *dds.Sample) {
	p, now := &s.pinger, time.Now().UnixNano()
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.running {
		return
	}
	s.meter.roundTrip(k.size(), now, time.Duration(now-sample.SourceTime))
	if k.seq == s.sample.seq {
		p.answers++
		if s.options.Rate == 0 && p.answers >= p.peers.Load() {
			s.sendPing()
		}
	}
}
