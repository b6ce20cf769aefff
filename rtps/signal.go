package rtps

import (
	"context"
	"slices"
	"time"
)

// signal is a condition variable under the participant's lock whose wait can be cancelled. It keeps its
// channels, so that waiting does not allocate.
type signal struct {
	waiting, free []chan struct{}
	// count is the number of times that it has been signalled. It may wrap.
	count uint32
}

func (s *signal) notify() {
	s.count++
	for _, c := range s.waiting {
		c <- struct{}{}
	}
	s.waiting = s.waiting[:0]
}

// wait releases the lock until a signal, the end of the context or a time-out, and takes it again. The
// caller then looks again at what it was waiting for.
func (p *Participant) wait(ctx context.Context, s *signal, timeout <-chan time.Time) (err error) {
	var c chan struct{}
	if last := len(s.free) - 1; last >= 0 {
		c = s.free[last]
		s.free = s.free[:last]
	} else {
		c = make(chan struct{}, 1)
	}
	s.waiting = append(s.waiting, c)
	p.flush()
	p.unlock()
	if done := ctx.Done(); done == nil && timeout == nil {
		<-c
	} else {
		select {
		case <-c:
		case <-done:
			err = ctx.Err()
		case <-timeout:
			err = ErrTimeout
		}
	}
	p.lock(userThread)
	if err != nil {
		if i := slices.Index(s.waiting, c); i >= 0 {
			s.waiting = slices.Delete(s.waiting, i, i+1)
		} else {
			<-c
		}
	}
	s.free = append(s.free, c)
	return err
}
