package rmw

import (
	"bytes"
	"context"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sync"

	"github.com/gyre-ros/gyre/internal/rosname"
	"github.com/gyre-ros/gyre/rmw/internal/rosdds/entitiesinfo"
	"github.com/gyre-ros/gyre/rmw/internal/rosdds/mangle"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// directory keeps the rosters of other participants.
type directory struct {
	participant *participant
	log         *slog.Logger
	unreadable  sync.Once

	mu      sync.Mutex
	rosters map[dds.Prefix][]entitiesinfo.Node // the slices are never changed
}

func (d *directory) start(p *participant, log *slog.Logger) error {
	d.participant, d.log, d.rosters = p, log, map[dds.Prefix][]entitiesinfo.Node{}
	qos := entitiesinfo.QoS()
	qos.History = dds.KeepAll
	_, err := p.NewReader(rtps.ReaderConfig{Topic: entitiesinfo.Topic, QoS: qos, OnSample: d.receive, IgnoreLocal: true})
	return err
}

func (d *directory) receive(sample *dds.Sample) {
	if sample.State != dds.Alive {
		return
	}
	peer := sample.ID.GUID.Prefix
	nodes, layout, err := entitiesinfo.Decode(bytes.Join(sample.Payload, nil))
	if err != nil {
		d.unreadable.Do(func() {
			d.log.Warn(fmt.Sprintf("the nodes of participant %s stay unknown, because its %s cannot be read: %v (logged once)", peer, entitiesinfo.Topic.Name, err))
		})
		return
	}
	d.mu.Lock()
	d.rosters[peer] = nodes
	d.mu.Unlock()
	if !sample.Writer.Gyre {
		d.participant.announcer.learn(peer, layout)
	}
	d.participant.changed.Notify()
}

func (d *directory) discovered(change dds.Discovery) {
	peer := &change.Endpoint
	switch {
	case change.Kind == dds.ParticipantLost:
		d.forgetDeparted()
	case change.Kind == dds.EndpointFound && !peer.Gyre && mangle.TypeHash.In(peer.QoS.UserData) != "":
		// Type hashes and short ids both came with Iron, and the hashes arrive sooner.
		d.participant.announcer.learn(peer.GUID.Prefix, entitiesinfo.Jazzy)
	}
	d.participant.changed.Notify()
}

// forgetDeparted goes by who is there now, not by the event: that participant may be back already.
func (d *directory) forgetDeparted() {
	d.mu.Lock()
	defer d.mu.Unlock()
	present := map[dds.Prefix]bool{}
	for _, info := range d.participant.Participants() {
		present[info.GUID.Prefix] = true
	}
	maps.DeleteFunc(d.rosters, func(peer dds.Prefix, _ []entitiesinfo.Node) bool { return !present[peer] })
	layouts := &d.participant.announcer.layouts
	for peer := range layouts.Range {
		if !present[peer.(dds.Prefix)] {
			layouts.Delete(peer)
		}
	}
}

// rosters returns the nodes of every participant that has listed them, this one included.
func (p *participant) rosters() map[dds.Prefix][]entitiesinfo.Node {
	p.directory.mu.Lock()
	all := maps.Clone(p.directory.rosters)
	p.directory.mu.Unlock()
	all[p.GUID().Prefix] = p.announcer.roster()
	return all
}

// ownerOf returns the full name of the node that has a reader or writer, or "" if none says so soon.
func (p *participant) ownerOf(ctx context.Context, guid dds.GUID) (owner string) {
	within(ctx, ownerGrace, &p.changed, func() bool {
		for _, node := range p.rosters()[guid.Prefix] {
			if slices.Contains(node.Readers, guid) || slices.Contains(node.Writers, guid) {
				owner = rosname.Join(node.Namespace, node.Name)
			}
		}
		return owner != ""
	})
	return owner
}

// describe names a peer for the log.
func (p *participant) describe(ctx context.Context, peer dds.EndpointInfo) string {
	side, product := "reader", peer.Vendor.String()
	if peer.IsWriter {
		side = "writer"
	}
	if peer.Gyre {
		product = "Gyre"
	}
	if owner := p.ownerOf(ctx, peer.GUID); owner != "" {
		return fmt.Sprintf("node %s (%s %s %s)", owner, product, side, peer.GUID)
	}
	return fmt.Sprintf("%s %s %s", product, side, peer.GUID)
}
