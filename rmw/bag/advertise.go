package bag

import (
	"cmp"
	"context"
	"fmt"
	"path"

	"github.com/gyre-ros/gyre/internal/rosname"
	"github.com/gyre-ros/gyre/msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

// A publisher's history is sized to hold about historyBytes, within these depths.
const (
	historyBytes       = 64 << 20
	minDepth, maxDepth = 10, 10_000
)

// topicPublisher plays one topic.
type topicPublisher struct {
	*rmw.Publisher[rmw.Serialized]
	qos dds.QoS
}

// advertise makes a publisher, or a client, for each topic that is wanted. It fails only if it can make none.
func (p *playback) advertise(ctx context.Context) error {
	p.publishers = map[topicKey]topicPublisher{}
	types := map[recordedType]rmw.TypeName{} // since many topics may have one long definition
	var refusal error
	for _, topic := range p.bag.Topics {
		if !p.config.Filter.wants(topic) || p.replaces(topic) {
			continue
		}
		if p.calls.wants(topic) {
			if err := p.calls.add(ctx, topic); err != nil {
				refusal = fmt.Errorf("the calls on %s cannot be made again: %w", topic.Name, err)
				p.log.warn(refusal.Error())
			}
			continue
		}
		recorded := recordedType{topic.Type, topic.Hash, topic.Encoding, topic.Definition}
		if _, known := types[recorded]; !known {
			types[recorded] = recorded.announced()
		}
		if err := p.addPublisher(topic, types[recorded]); err != nil {
			refusal = fmt.Errorf("%s cannot be played: %w", topic.Name, err)
			p.log.warn(refusal.Error())
		}
	}
	if len(p.publishers)+len(p.calls.callers) > 0 {
		return nil
	}
	return refusal
}

// replaces reports whether the player, or a node that it drives, publishes in place of a topic.
func (p *playback) replaces(topic *Topic) bool {
	for _, reply := range p.config.Replies {
		if sameName(topic.Name, reply) {
			return true
		}
	}
	_, ofAction := rosname.ActionOf(topic.Name)
	return p.keepsTime() && sameName(topic.Name, clockTopic) || ofAction && p.config.SendGoals && !p.calls.wants(topic)
}

func (p *playback) addPublisher(topic *Topic, typeName rmw.TypeName) error {
	if cmp.Or(topic.Format, cdrFormat) != cdrFormat {
		return fmt.Errorf("its messages are in %q, not in CDR", topic.Format)
	}
	qos, fixed := overrideOf(p.config.QoS, topic.Name)
	if !fixed {
		qos = p.bag.offeredQoS(topic)
	}
	if p.config.Lockstep && !fixed {
		qos.Reliability = dds.Reliable // or nothing would be acknowledged
		qos.Lifespan = 0               // or a message could expire while a subscriber is busy
	}
	keyed := p.playsKeyed(topic, typeName.Description)
	hasKeyFields := typeName.Description != nil && typeName.Description.Keyed()
	if keyed && (!hasKeyFields || p.node.UsesZenoh()) && qos.Durability != dds.Volatile && !fixed {
		// The depth does not count for each instance, so it must hold the messages of all.
		qos.Depth = int(min(max(int64(qos.Depth), p.bag.Counts[topic]), maxDepth))
	}
	if p.node.UsesZenoh() {
		typeName = hashForZenoh(typeName)
		qos = qosForZenoh(qos)
	}
	publisher, err := rmw.NewSerializedPublisher(p.node, topic.Name, typeName, rmw.WithQoS(qos), rmw.WithKey(keyed))
	if err == nil {
		p.publishers[topic.key()] = topicPublisher{publisher, qos}
	}
	return err
}

func (p *playback) closePublishers() {
	for _, publisher := range p.publishers {
		_ = publisher.Close() // the messages were acknowledged, or playing was interrupted
	}
}

// recordedType is what a bag says of a topic's type.
type recordedType struct{ name, hash, encoding, definition string }

// announced lets subscribers fetch the recorded definition, unless there is reason to doubt it.
func (t recordedType) announced() rmw.TypeName {
	announced := rmw.TypeName{Name: t.name, Hash: t.hash}
	if t.hash == "" && msgs.Lookup(t.name) != nil {
		return announced
	}
	parsed, err := rosidl.ParseSchema(t.name, t.encoding, t.definition)
	if err == nil && (t.hash == "" || t.hash == parsed.Hash()) {
		announced.Description = parsed
	}
	return announced
}

// offeredQoS returns a QoS that suits every subscriber that suited one of the recorded publishers.
func (b *Bag) offeredQoS(topic *Topic) dds.QoS {
	var qos dds.QoS
	kept := 0
	for i, offered := range topic.QoS {
		if i == 0 {
			qos = offered
		}
		qos.Reliability = min(qos.Reliability, offered.Reliability)
		qos.Durability = max(qos.Durability, offered.Durability)
		if offered.Deadline != qos.Deadline || offered.Liveliness != qos.Liveliness || offered.LivelinessLease != qos.LivelinessLease {
			qos.Deadline = 0
			qos.Liveliness = dds.Automatic
			qos.LivelinessLease = 0
		}
		kept += depthOf(offered, minDepth)
	}
	qos.Lifespan = longestLifespan(topic.QoS)
	if len(topic.QoS) == 0 && topic.Type == transformsType && path.Base(topic.Name) == "tf_static" {
		qos.Durability = dds.TransientLocal // which every tf listener demands
	}
	// The depth absorbs bursts. A durable topic keeps what all its publishers kept, and no more than needed.
	depth := int64(kept)
	switch {
	case qos.Durability == dds.Volatile:
		meanSize := b.Size/max(b.Counts[topic], 1) + 1 // at most, if the bag is not compressed
		depth = historyBytes / meanSize
	case topic.Type == transformsType: // a bag lists only the publishers that were there at first
		depth = max(depth, b.Counts[topic])
	}
	qos.History = dds.KeepLast
	qos.Depth = int(min(max(depth, minDepth), maxDepth))
	return qos
}

// depthOf returns how many messages a publisher keeps, up to maxDepth, or a guess if that is not known.
func depthOf(qos dds.QoS, guess int) int {
	if qos.History == dds.KeepAll {
		return maxDepth
	}
	return min(cmp.Or(qos.Depth, guess), maxDepth)
}
