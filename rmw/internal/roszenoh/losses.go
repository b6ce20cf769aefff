package roszenoh

import (
	"time"

	"github.com/gyre-ros/gyre/rtps/dds"
)

// losses is what a queue has reported of the samples that it has lost.
type losses struct {
	reported  dds.ReaderStats
	scheduled bool
}

// noteLoss has the counters of losses reported soon. It needs the lock.
func (q *queue) noteLoss() {
	if !q.losses.scheduled {
		q.losses.scheduled = true
		time.AfterFunc(lossReportDelay, q.reportLosses)
	}
}

func (q *queue) reportLosses() {
	q.mu.Lock()
	now, before, closed := q.stats, q.losses.reported, q.closed
	q.losses = losses{reported: now}
	q.mu.Unlock()
	for _, event := range []dds.Event{
		{Kind: dds.SampleLost, Count: int(now.Lost - before.Lost)},
		{Kind: dds.SampleRejected, Count: int(now.Rejected - before.Rejected)},
		{Kind: dds.SampleOverwritten, Count: int(now.Overwritten - before.Overwritten)},
	} {
		if event.Count > 0 && !closed {
			q.endpoint.report(event, nil)
		}
	}
}
