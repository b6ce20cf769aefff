package system

import (
	"errors"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/internal/tap"
	"github.com/gyre-ros/gyre/rmw"
)

// measureTime is how long a topic is measured after its rate was last asked for.
const measureTime = 5 * time.Second

// rates measures topics without sending them to any client.
type rates struct {
	mu     sync.Mutex
	meters map[topicKey]*meter
}

type meter struct {
	tap.Traffic
	subscription *rmw.Subscription
	expiry       *time.Timer
}

// Rate returns the rates of one of the topics of [System.View]. The first call starts to measure, and finds none.
func (s *System) Rate(topic rmw.Channel) (rates tap.Rates, measured bool) {
	if len(topic.Providers) == 0 {
		return rates, true
	}
	publisher := topic.Providers[0]
	key := topicKey{topic.Name, publisher.Type, publisher.Hash}
	s.rates.mu.Lock()
	defer s.rates.mu.Unlock()
	if m := s.rates.meters[key]; m != nil {
		m.expiry.Reset(measureTime)
		return m.Read(time.Now()), true
	}
	if s.permit(topic.Name, s.node.ResolveTopic, s.MaySee) != nil {
		return rates, false
	}
	m := new(meter)
	var err error
	m.subscription, err = tap.Subscribe(s.node, topic.Name, rmw.TypeName{Name: publisher.Type, Hash: publisher.Hash}, rmw.AdaptQoS(),
		func(data []byte, info rmw.MessageInfo) { m.Add(time.Now(), len(data), info.Lost) })
	if err != nil {
		return rates, false
	}
	m.expiry = time.AfterFunc(measureTime, func() { s.rates.expire(key, m) })
	if s.rates.meters == nil {
		s.rates.meters = map[topicKey]*meter{}
	}
	s.rates.meters[key] = m
	return rates, false
}

func (r *rates) expire(key topicKey, m *meter) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.meters[key] == m {
		delete(r.meters, key)
		_ = m.subscription.Close() // nobody is left to tell
	}
}

func (r *rates) close() (err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, m := range r.meters {
		m.expiry.Stop()
		err = errors.Join(err, m.subscription.Close())
	}
	r.meters = nil
	return err
}
