package perf

import (
	"context"
	"time"

	"github.com/gyre-ros/gyre/internal/precise"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// pace calls step until the context ends: at a rate, or without pause if that is zero.
func pace(ctx context.Context, rate float64, step func() bool) {
	start, sleeper := time.Now(), precise.NewSleeper()
	defer sleeper.Close()
	for n, done := 0.0, ctx.Done(); step(); {
		if rate == 0 {
			select {
			case <-done:
				return
			default:
				continue
			}
		}
		n++
		if !sleeper.SleepUntil(ctx, start.Add(time.Duration(n/rate*float64(time.Second)))) {
			return
		}
	}
}

// publish writes the data stream, and waits for the last of it to be acknowledged.
func (s *session) publish(ctx context.Context) {
	// As ddsperf does at high rates, it reads the clock once for ten small samples.
	const small, perReading = 1 << 10, 10
	run := 1
	if s.options.Rate == 0 && s.options.Size <= small {
		run = perReading
	}
	pace(ctx, s.options.Rate, func() bool {
		now := time.Now().UnixNano() &^ 1
		for written := range run {
			if err := s.data.write(ctx, &s.sample, now); err != nil {
				s.meter.count(written, s.sample.size(), now, 0)
				if ctx.Err() == nil {
					s.fail(err)
				}
				return false
			}
			s.sample.seq++
		}
		s.meter.count(run, s.sample.size(), now, 0)
		return true
	})
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), peerPatience)
	defer cancel()
	s.fail(s.data.writer.WaitAcknowledged(ctx))
}

func (s *session) onData(k *keyedSeq, sample *dds.Sample) {
	if s.recent.writer != sample.Writer {
		if s.next[sample.ID.GUID] == nil {
			s.next[sample.ID.GUID] = new(k.seq)
		}
		s.recent.writer = sample.Writer
		s.recent.next = s.next[sample.ID.GUID]
	}
	lost := max(int32(k.seq-*s.recent.next), 0)
	*s.recent.next = k.seq + 1
	s.meter.count(1, k.size(), sample.ReceiveTime, int64(lost))
	if sample.SourceTime&1 != 0 {
		s.answer(k, sample.ID.GUID.Prefix, sample.SourceTime-1)
	}
}
