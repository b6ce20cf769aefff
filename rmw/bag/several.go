package bag

import (
	"cmp"
	"context"
	"iter"
	"maps"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/rmw/bag/internal/store"
)

// Input is a bag that [Convert] reads.
type Input struct {
	Bag *Bag
	// From and Until are the first and the last time that is read. A zero time sets no bound.
	From, Until time.Time
}

// Merge returns several bags as one, whose messages come in one order of time. Topics of the same name and
// type become one topic. It writes nothing: [Convert] does that. The result's Warnings are only those of merging.
func Merge(bags ...*Bag) *Bag {
	inputs := make([]Input, len(bags))
	for i, b := range bags {
		inputs[i].Bag = b
	}
	return mergeInputs(inputs)
}

// mergeInputs is Merge for parts of bags. The counts and times of the result are those of the whole bags.
func mergeInputs(inputs []Input) *Bag {
	merged := &Bag{Counts: map[*Topic]int64{}, CustomData: map[string]string{}, topics: map[topicKey]*Topic{}, parts: inputs}
	merged.disputed = map[*Topic]bool{}
	var total store.Tally
	for i, input := range inputs {
		b := input.Bag
		if i == 0 {
			merged.Storage, merged.Distro = b.Storage, b.Distro
		}
		if b.Storage != merged.Storage {
			merged.Storage = ""
		}
		if b.Distro != merged.Distro {
			merged.Distro = ""
		}
		merged.Files = append(merged.Files, b.Files...)
		merged.Size += b.Size
		maps.Copy(merged.CustomData, b.CustomData)
		total.Merge(b.tally())
		for _, topic := range b.Topics {
			merged.Counts[merged.mergeTopic(topic)] += b.Counts[topic]
		}
	}
	merged.setExtent(total)
	return merged
}

func (b *Bag) tally() store.Tally {
	return store.Tally{Count: b.Count, Start: b.Start.UnixNano(), End: b.End.UnixNano()}
}

// mergeTopic returns the merged bag's topic for that of a part, which it adds or completes.
func (b *Bag) mergeTopic(part *Topic) *Topic {
	topic := b.topics[part.key()]
	if topic == nil {
		topic = new(*part)
		topic.QoS = slices.Clone(part.QoS)
		b.topics[part.key()] = topic
		b.Topics = append(b.Topics, topic)
		return topic
	}
	if topic.Hash != "" && part.Hash != "" && topic.Hash != part.Hash {
		b.disputed[topic] = true
		b.warn("the bags have different definitions of %s on %s, and the first is taken for all", topic.Type, topic.Name)
	}
	topic.Hash = cmp.Or(topic.Hash, part.Hash)
	topic.define(part.stored())
	// Parts of one recording list the same publishers, which must not add up to a deeper history.
	known := len(topic.QoS)
	for _, offered := range part.QoS {
		if !slices.ContainsFunc(topic.QoS[:known], sameStoredQoS(offered)) {
			topic.QoS = append(topic.QoS, offered)
		}
	}
	return topic
}

// partSource returns one of the merged bags as a source, whose messages have the merged topics.
func (r *reading) partSource(ctx context.Context, part Input) source {
	topics := map[*Topic]*Topic{}
	mergedTopic := func(own *Topic) *Topic {
		if topics[own] == nil {
			topics[own] = r.topic(own.stored())
		}
		return topics[own]
	}
	filter := r.filter.within(part.From, part.Until)
	filter.Topics = func(own *Topic) bool { return r.filter.wants(mergedTopic(own)) }
	return source{times: part.Bag.tally(), messages: func(func(int64)) iter.Seq2[Message, error] {
		return func(yield func(Message, error) bool) {
			for message, err := range part.Bag.read(ctx, filter, r.onSplit) {
				if err == nil {
					message.Topic = mergedTopic(message.Topic)
				}
				if !yield(message, err) {
					return
				}
			}
		}
	}}
}

// within returns the filter with its times narrowed to some bounds, of which a zero one is none.
func (f *Filter) within(from, until time.Time) Filter {
	narrowed := *f
	if from.After(f.From) {
		narrowed.From = from
	}
	if !until.IsZero() && (f.Until.IsZero() || until.Before(f.Until)) {
		narrowed.Until = until
	}
	return narrowed
}
