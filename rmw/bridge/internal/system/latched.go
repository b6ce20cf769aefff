package system

import (
	"maps"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/rmw/bridge/internal/flow"
	"github.com/gyre-ros/gyre/rtps/dds"
)

const (
	// maxLatched and maxLatchedBytes bound what is kept of one publisher, besides its newest sample.
	maxLatched, maxLatchedBytes = 1000, 4 << 20
	// guessedBytes bounds it for a publisher that does not say how much it keeps.
	guessedBytes = 64 << 10
	// historyTime is how long after a latched publisher's first sample others count as its history.
	historyTime = 500 * time.Millisecond
)

// latched keeps for later clients what each transient-local publisher of a topic keeps for later subscriptions.
type latched struct {
	publishers map[dds.GUID]*latchedPublisher
	// present is how many publishers were left after the last look for departed ones.
	present int
}

type latchedPublisher struct {
	first    time.Time
	lifespan time.Duration
	samples  []*flow.Sample
	bytes    int
}

// keep stores a sample if its publisher is latched, and reports whether it seems to be history.
func (l *latched) keep(sample *flow.Sample, publisher *dds.EndpointInfo) (history bool) {
	if publisher.QoS.Durability == dds.Volatile {
		return false
	}
	p := l.publishers[publisher.GUID]
	if p == nil {
		p = &latchedPublisher{first: sample.Received, lifespan: publisher.QoS.Lifespan}
		if l.publishers == nil {
			l.publishers = map[dds.GUID]*latchedPublisher{}
		}
		l.publishers[publisher.GUID] = p
	}
	p.samples = append(p.samples, sample)
	p.bytes += len(sample.Data)
	depth, maxBytes := limitsOf(publisher)
	for len(p.samples) > depth || len(p.samples) > 1 && p.bytes-len(sample.Data) > maxBytes {
		p.bytes -= len(p.samples[0].Data)
		p.samples[0] = nil
		p.samples = p.samples[1:]
	}
	return sample.Received.Sub(p.first) < historyTime
}

func limitsOf(publisher *dds.EndpointInfo) (depth, bytes int) {
	switch qos := &publisher.QoS; {
	case qos.History == dds.KeepAll:
		return maxLatched, maxLatchedBytes
	case qos.Depth <= 1 && publisher.Vendor == dds.VendorFastDDS: // which announces no history
		return maxLatched, guessedBytes
	default:
		return min(max(qos.Depth, 1), maxLatched), maxLatchedBytes
	}
}

// hasGrown reports whether so many publishers have come that some have probably gone.
func (l *latched) hasGrown() bool { return len(l.publishers) > 2*l.present+1 }

func (l *latched) forgetDeparted(matched []dds.EndpointInfo) {
	present := make(map[dds.GUID]bool, len(matched))
	for i := range matched {
		present[matched[i].GUID] = true
	}
	maps.DeleteFunc(l.publishers, func(guid dds.GUID, _ *latchedPublisher) bool { return !present[guid] })
	l.present = len(l.publishers)
}

// history returns the samples that have not expired, in the order in which they came.
func (l *latched) history(now time.Time) (samples []*flow.Sample) {
	for _, p := range l.publishers {
		for _, sample := range p.samples {
			if p.lifespan == 0 || now.Sub(sample.Received) <= p.lifespan {
				samples = append(samples, sample)
			}
		}
	}
	slices.SortStableFunc(samples, func(a, b *flow.Sample) int { return a.Received.Compare(b.Received) })
	return samples
}
