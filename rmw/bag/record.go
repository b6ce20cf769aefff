package bag

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gyre-ros/gyre/internal/livetype"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

const (
	// discoveryTime bounds the wait for the rest of a system to be discovered.
	discoveryTime = 2 * time.Second
	// subscribeTime is how long subscribing to a running system may take and still count as its start.
	// A topic that is subscribed to later may have lost messages that nobody can count.
	subscribeTime = time.Second
	// maxHeldBytes bounds the messages that wait while their definitions are fetched.
	maxHeldBytes = 128 << 20
	// heldOverhead is what such a message costs beside its data.
	heldOverhead = 100
	// sparePublishers is how many publishers of a topic are remembered after they have left the graph,
	// so that what one sent during an outage is counted when it comes back.
	sparePublishers = 256
)

// RecordConfig holds the settings of a [Recorder]. The zero value records every topic that is not hidden.
type RecordConfig struct {
	// Topics reports whether a topic is wanted. It is asked again when the graph changes.
	Topics func(name, typeName string) bool
	// Unpublished also takes topics that have only subscribers so far, and so misses nothing of a
	// publisher that speaks at once. The bag then does not know the QoS of such a topic.
	Unpublished bool
	// Types supplies the definitions that publishers cannot. Nil means the standard interfaces.
	Types *rosidl.Loader
	// QoS replaces, for the topics that it names with or without their leading slash, the QoS that adapts to each publisher.
	QoS map[string]dds.QoS
	// NoDiscovery leaves out the topics that appear after the start.
	NoDiscovery bool
	// Controls, if it is not empty, is the name under which the services of rosbag2's recorder are offered. "~" gives
	// ~/snapshot, ~/split_bagfile and so on, and "rosbag2_recorder" their usual names. The recorder then publishes
	// rosbag2's events too. The service stop finishes the bag, and record begins another beside it, with the same
	// settings. [Recorder.Run] goes on meanwhile, and closes the writer of each bag.
	Controls string
}

// RecordStats are a recorder's counters.
type RecordStats struct {
	// Messages and Bytes were handed to the bag.
	Messages, Bytes int64
	// Lost messages never arrived. They include all that a publisher which appeared during the recording
	// sent before it had found the recorder. [Recorder.Incomplete] tells of losses that cannot be counted.
	// Dropped ones arrived when the cache was full, or could not be stored.
	Lost, Dropped int64
}

// Recorder writes what is published to a bag, with the node's clock as the time of reception. It
// subscribes to each topic when its first publisher appears, and never holds a publisher up.
type Recorder struct {
	node   *rmw.Node
	writer *Writer
	config RecordConfig

	paused                         atomic.Bool
	messages, bytes, lost, dropped atomic.Int64

	mu         sync.Mutex
	incomplete map[string]bool
}

// NewRecorder prepares a recording. The caller closes the writer after [Recorder.Run] has returned.
func NewRecorder(node *rmw.Node, writer *Writer, config RecordConfig) (*Recorder, error) {
	if config.Topics == nil {
		config.Topics = func(name, _ string) bool { return !rmw.Hidden(name) }
	}
	var err error
	if config.Types == nil {
		config.Types, err = livetype.StandardLoader()
	}
	return &Recorder{node: node, writer: writer, config: config, incomplete: map[string]bool{}}, err
}

// SetPaused says whether messages are passed over.
func (r *Recorder) SetPaused(paused bool) { r.paused.Store(paused) }

// Paused reports whether messages are passed over.
func (r *Recorder) Paused() bool { return r.paused.Load() }

// Stats returns the counters so far.
func (r *Recorder) Stats() RecordStats {
	return RecordStats{r.messages.Load(), r.bytes.Load(), r.lost.Load(), r.dropped.Load()}
}

// Incomplete returns the topics, sorted, that may have lost messages which [RecordStats] does not count.
// Such a topic could not be subscribed to in time, has a publisher whose type or QoS does not match, or
// has one that fell silent without a goodbye. The list is final once [Recorder.Run] has returned.
func (r *Recorder) Incomplete() []string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Sorted(maps.Keys(r.incomplete))
}

func (r *Recorder) markIncomplete(topic string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.incomplete[topic] = true
}

// Run records until the context ends or the node is closed, and then returns nil. If the writer
// stops first, Run returns why.
func (r *Recorder) Run(ctx context.Context) error {
	log := newLogQueue(r.node.Logger())
	defer log.flush()
	controls := newControls(r.node, r.config.Controls, log)
	defer controls.close()
	if r.config.Controls != "" {
		return r.runControlled(ctx, controls)
	}
	return r.newRecording(ctx, r.writer, controls).run()
}

func (r *Recorder) newRecording(ctx context.Context, writer *Writer, controls *controls) *recording {
	run := &recording{
		Recorder: r, writer: writer, controls: controls, log: controls.log,
		finder: livetype.NewFinder(r.node, r.config.Types), topics: map[string]*recordedTopic{},
	}
	run.ctx, run.cancel = context.WithCancel(ctx)
	run.discovering.Store(!r.config.NoDiscovery)
	return run
}

// run records until the recording's context ends, or its writer does.
func (r *recording) run() error {
	r.tasks.Go(func() {
		select {
		case <-r.writer.done:
			r.cancel()
		case <-r.ctx.Done():
		}
	})
	r.discovered = awaitDiscovery(r.ctx, r.node)
	for change := range r.node.GraphChanges(r.ctx) {
		r.following.Do(func() {
			r.follow(cmp.Or(r.previous, change.Graph), change.Graph)
			r.previous = change.Graph
		})
	}
	r.cancel()
	r.following.Do(func() {
		r.follow(new(rmw.Graph), r.node.Graph()) // to note the topics for which there was no time
		r.end()
	})
	if isClosed(r.writer.done) {
		return cmp.Or(r.writer.err, ErrClosed)
	}
	return nil
}

// awaitDiscovery reports whether all who were running have answered. Whoever is later is met later.
func awaitDiscovery(ctx context.Context, node *rmw.Node) bool {
	ctx, cancel := context.WithTimeout(ctx, discoveryTime)
	defer cancel()
	_, err := node.WaitDiscovery(ctx)
	return err == nil
}

// recording is the recording of one bag.
type recording struct {
	*Recorder
	writer   *Writer
	controls *controls
	log      *logQueue
	finder   *livetype.Finder
	ctx      context.Context
	cancel   context.CancelFunc
	tasks    sync.WaitGroup
	// discovered is set if the first graph was complete, so that a publisher which it lacks is a new one.
	discovered bool
	// discovering says whether topics are still taken after those of the first graph.
	discovering atomic.Bool
	heldBytes   atomic.Int64

	following rmw.Group // guards the rest
	previous  *rmw.Graph
	topics    map[string]*recordedTopic
}

// startDiscovery takes the topics that have appeared, and those that will. It reports false if it did already.
func (r *recording) startDiscovery() bool {
	already := r.discovering.Swap(true)
	if already {
		return false
	}
	r.following.Do(func() {
		if r.previous != nil && r.ctx.Err() == nil {
			r.follow(r.previous, r.previous)
		}
	})
	return true
}

// follow subscribes to the topics that have become wanted. It chooses them all first, because each
// subscription changes the graph, which the function that chooses may ask for.
func (r *recording) follow(previous, current *rmw.Graph) {
	began := time.Now()
	var chosen []*recordedTopic
	for i := range current.Topics {
		if t := r.choose(&current.Topics[i], previous); t != nil {
			chosen = append(chosen, t)
		}
	}
	for _, t := range chosen {
		if r.ctx.Err() != nil {
			r.markIncomplete(t.name)
			continue
		}
		t.subscribe(r.ctx, current.Topic(t.name), time.Since(began) > subscribeTime)
	}
}

// choose returns a topic that is to be recorded from now on, or nil.
func (r *recording) choose(channel *rmw.Channel, previous *rmw.Graph) (chosen *recordedTopic) {
	peers := channel.Providers
	if len(peers) == 0 && r.config.Unpublished {
		peers = channel.Users
	}
	t := r.topics[channel.Name]
	for i := range peers {
		peer := &peers[i]
		switch {
		case t == nil && r.previous != nil && !r.discovering.Load(), r.controls.publishes(peer.DDS.GUID):
		case t != nil && slices.Contains(t.types, peer.Type), !r.config.Topics(channel.Name, peer.Type):
		case t == nil:
			t = newRecordedTopic(r, *peer, previous.Topic(channel.Name).Providers)
			r.topics[channel.Name] = t
			chosen = t
		case peer.Kind == rmw.KindPublisher:
			t.types = append(t.types, peer.Type)
			r.markIncomplete(channel.Name)
			r.log.warn("a topic has a second type, which is not recorded", "topic", channel.Name, "type", peer.Type)
		}
	}
	if t != nil {
		t.forgetDeparted(channel.Providers)
	}
	return chosen
}

// end stops all topics at one moment, and only then takes the time to close their subscriptions.
func (r *recording) end() {
	r.tasks.Wait()
	for _, t := range r.topics {
		t.end()
	}
	for _, t := range r.topics {
		if t.subscription != nil {
			_ = t.subscription.Close() // all that it delivered is in the bag
		}
	}
}
