package rtps

import (
	"errors"
	"fmt"
	"strings"

	"github.com/gyre-ros/gyre/rtps/dds"
)

// Topic names what writers and readers exchange.
type Topic struct {
	Name, Type string
	// Key returns the instance of a serialized sample, and is nil for a topic without a key. With keyOnly,
	// the payload holds just the key fields. It must be quick, and may be called by several goroutines at once.
	Key func(payload [][]byte, keyOnly bool) (dds.KeyHash, error)
}

// checkEndpoint says what is wrong with the topic and the QoS of a new writer or reader. That is grouped if
// it has a publisher or a subscriber.
func checkEndpoint(topic Topic, q *dds.QoS, grouped bool) error {
	var err error
	switch {
	case topic.Name == "" || topic.Type == "":
		err = errors.New("rtps: a topic needs a name and a type")
	case strings.ContainsRune(topic.Name+topic.Type, 0):
		err = errors.New("rtps: a name holds a NUL")
	case !grouped && (q.Presentation.Coherent || q.Presentation.Ordered):
		err = fmt.Errorf("%w: coherent and ordered access, except through an rtps.Publisher or an rtps.Subscriber", ErrUnsupported)
	case min(q.Depth, q.MaxSamples, q.MaxInstances, q.MaxSamplesPerInstance) < 0:
		err = errors.New("rtps: the depth or a resource limit is negative")
	case min(q.MaxBlockingTime, q.Deadline, q.LatencyBudget, q.Lifespan, q.LivelinessLease, q.MinimumSeparation) < 0:
		err = errors.New("rtps: a duration in the QoS is negative")
	case q.Reliability > dds.BestEffort || q.Durability > dds.Persistent || q.History > dds.KeepAll ||
		q.Liveliness > dds.ManualByTopic || q.Ownership > dds.ExclusiveOwnership || q.DestinationOrder > dds.BySourceTimestamp ||
		q.Presentation.Scope > dds.GroupScope:
		err = errors.New("rtps: a policy in the QoS is of no known kind")
	default:
		return nil
	}
	return fmt.Errorf("topic %q: %w", topic.Name, err)
}

// inherit gives an endpoint the presentation of its publisher or subscriber.
func inherit(topic Topic, q *dds.QoS, presentation dds.Presentation) error {
	if q.Presentation != (dds.Presentation{}) && q.Presentation != presentation {
		return fmt.Errorf("topic %q: rtps: the QoS has the presentation %+v, and its group has %+v", topic.Name, q.Presentation, presentation)
	}
	q.Presentation = presentation
	return nil
}
