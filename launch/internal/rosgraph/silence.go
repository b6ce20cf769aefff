package rosgraph

import (
	"context"
	"fmt"
	"maps"
	"sync/atomic"
	"time"

	"github.com/gyre-ros/gyre/launch/internal/plan"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps/dds"
)

const (
	// checksPerTimeout is how many checks in a row must find a topic silent. Counting checks instead of measuring time
	// means that a launcher which was itself held up, or a machine that slept, blames nobody.
	checksPerTimeout = 10
	// minCheckPeriod keeps a very short time-out from taking a whole core.
	minCheckPeriod = time.Millisecond
)

// AwaitSilence waits until the topic of a watchdog has been silent for too long, and returns for how long. Once the
// named node has been seen, only the publishers in its process count.
func (g *Graph) AwaitSilence(ctx context.Context, env []string, owner string, w plan.Watchdog) (time.Duration, error) {
	node, err := g.join(env)
	if err != nil {
		return 0, err
	}
	return awaitSilence(ctx, node, owner, w)
}

func awaitSilence(ctx context.Context, node *rmw.Node, owner string, w plan.Watchdog) (time.Duration, error) {
	l := &listener{node: node, topic: w.Topic, owner: owner, subscriptions: map[string]*rmw.Subscription{}}
	defer l.close()
	period := max(w.Timeout/checksPerTimeout, minCheckPeriod)
	checks := time.NewTicker(period)
	defer checks.Stop()
	for limit, silent := w.StartupTimeout, time.Duration(0); ; {
		l.follow(ctx, node.Graph())
		select {
		case <-ctx.Done():
			return 0, ctx.Err()
		case <-checks.C:
		}
		silent += period
		if l.heard.Swap(false) {
			limit = w.Timeout
			silent = 0
		} else if silent >= limit {
			return limit, nil
		}
	}
}

// listener notes that a process has published on a topic, whatever its type.
type listener struct {
	node          *rmw.Node
	topic, owner  string
	subscriptions map[string]*rmw.Subscription // by type

	participants atomic.Pointer[map[dds.Prefix]bool] // where the owner has been seen; nil before
	heard        atomic.Bool
}

func (l *listener) follow(ctx context.Context, graph *rmw.Graph) {
	for _, node := range graph.Nodes {
		if node.FullName() == l.owner {
			l.addParticipant(node.Participant.Prefix)
		}
	}
	for _, publisher := range graph.Topic(l.topic).Providers {
		if _, tried := l.subscriptions[publisher.Type]; !tried {
			l.subscriptions[publisher.Type] = l.subscribe(ctx, rmw.TypeName{Name: publisher.Type, Hash: publisher.Hash})
		}
	}
}

// subscribe returns nil if it fails. That must not end the launch, since any peer can publish on the topic with any type.
func (l *listener) subscribe(ctx context.Context, typeName rmw.TypeName) *rmw.Subscription {
	unconcerned := rmw.WithEvents(func(dds.Event) {}) // a lost message is no silence
	subscription, err := rmw.SubscribeSerialized(l.node, l.topic, typeName, l.receive, rmw.AdaptQoS(), rmw.Inline(), rmw.Borrowed(), unconcerned)
	if err != nil && ctx.Err() == nil {
		l.node.Logger().Warn(fmt.Sprintf("the watchdog of %s cannot hear one of its publishers: %v", l.topic, err))
	}
	return subscription
}

func (l *listener) addParticipant(prefix dds.Prefix) {
	participants := map[dds.Prefix]bool{prefix: true}
	if known := l.participants.Load(); known != nil {
		maps.Copy(participants, *known)
	}
	l.participants.Store(&participants)
}

func (l *listener) receive(_ *rmw.Serialized, info rmw.MessageInfo) {
	if known := l.participants.Load(); known == nil || (*known)[info.Publisher.GUID.Prefix] {
		l.heard.Store(true)
	}
}

func (l *listener) close() {
	for _, subscription := range l.subscriptions {
		if subscription != nil {
			_ = subscription.Close() // its node may have closed first
		}
	}
}
