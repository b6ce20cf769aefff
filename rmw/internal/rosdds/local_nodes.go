package rosdds

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/rmw/internal/graph"
	"github.com/gyre-ros/gyre/rmw/internal/notify"
	"github.com/gyre-ros/gyre/rmw/internal/rosdds/entitiesinfo"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// localNodes keeps the list of a participant's own nodes, and publishes it when it changes. Each layout
// has a writer of its own, which matches only the peers that are known to read that layout.
type localNodes struct {
	participant *rtps.Participant
	log         *slog.Logger
	// layouts maps a peer's prefix to its entitiesinfo.Layout. Package rtps reads it under its own lock.
	layouts sync.Map
	// sends does the writers' work in the background.
	sends notify.Queue

	mu      sync.Mutex
	nodes   []*localNode
	writers map[entitiesinfo.Layout]*rtps.Writer // Humble's is made when a peer needs it
	// due is set from a change until the list is read for sending, which timer delays until notBefore.
	due       bool
	notBefore time.Time
	timer     *time.Timer
}

// localNode is one entry of the list.
type localNode struct {
	graph.NodeName
	// entities tells of each of its readers and writers whether it is a writer.
	entities map[dds.GUID]bool
}

func (l *localNodes) start(p *rtps.Participant, log *slog.Logger) error {
	l.participant = p
	l.log = log
	l.writers = map[entitiesinfo.Layout]*rtps.Writer{}
	return l.openWriter(entitiesinfo.Jazzy)
}

func (l *localNodes) stop() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.due = true // for good, so that nothing more is scheduled
	if l.timer != nil {
		l.timer.Stop()
	}
}

func (l *localNodes) openWriter(layout entitiesinfo.Layout) error {
	w, err := l.participant.NewWriter(rtps.WriterConfig{
		Topic: entitiesinfo.Topic, QoS: entitiesinfo.QoS(),
		Accept: func(reader *dds.EndpointInfo) bool { return l.reads(reader, layout) },
	})
	if err == nil {
		l.change(func() { l.writers[layout] = w })
	}
	return err
}

// reads reports whether a reader is known to understand a layout. Gyre's understand both.
func (l *localNodes) reads(reader *dds.EndpointInfo, layout entitiesinfo.Layout) bool {
	known, _ := l.layouts.Load(reader.GUID.Prefix)
	return reader.Gyre || known == layout
}

// learnLayout starts telling a peer about our nodes, now that its layout is known.
func (l *localNodes) learnLayout(peer dds.Prefix, layout entitiesinfo.Layout) {
	if _, known := l.layouts.LoadOrStore(peer, layout); known {
		return
	}
	l.sends.Go(func() {
		l.mu.Lock()
		w := l.writers[layout]
		l.mu.Unlock()
		if w == nil {
			l.logFailure(l.openWriter(layout))
			return
		}
		w.Rematch()
	})
}

// forgetLayouts forgets those of the peers that are not present.
func (l *localNodes) forgetLayouts(present map[dds.Prefix]bool) {
	for peer := range l.layouts.Range {
		if !present[peer.(dds.Prefix)] {
			l.layouts.Delete(peer)
		}
	}
}

func (l *localNodes) addNode(name graph.NodeName) *localNode {
	n := &localNode{NodeName: name, entities: map[dds.GUID]bool{}}
	l.change(func() { l.nodes = append(l.nodes, n) })
	return n
}

func (l *localNodes) removeNode(n *localNode) {
	l.change(func() { l.nodes = slices.DeleteFunc(l.nodes, func(other *localNode) bool { return other == n }) })
}

func (l *localNodes) addEntity(n *localNode, guid dds.GUID, isWriter bool) {
	l.change(func() { n.entities[guid] = isWriter })
}

func (l *localNodes) removeEntity(n *localNode, guid dds.GUID) {
	l.change(func() { delete(n.entities, guid) })
}

// change makes an edit, and sees to it that the list is sent.
func (l *localNodes) change(edit func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	edit()
	if l.due {
		return
	}
	l.due = true
	if pause := time.Until(l.notBefore); pause > 0 {
		l.timer = time.AfterFunc(pause, func() { l.sends.Go(l.send) })
	} else {
		l.sends.Go(l.send)
	}
}

func (l *localNodes) send() {
	nodes, writers := l.takeDue()
	for i := range nodes {
		slices.SortFunc(nodes[i].Readers, dds.GUID.Compare)
		slices.SortFunc(nodes[i].Writers, dds.GUID.Compare)
	}
	for layout, w := range writers {
		payload, err := entitiesinfo.Encode(layout, l.participant.GUID(), nodes)
		if err == nil {
			err = w.Write(context.Background(), payload)
		}
		l.logFailure(err)
	}
}

// takeDue returns a copy of the list and of the writers, and starts the pause before the next sending.
func (l *localNodes) takeDue() ([]graph.NodeEntities, map[entitiesinfo.Layout]*rtps.Writer) {
	l.mu.Lock()
	defer l.mu.Unlock()
	nodes := make([]graph.NodeEntities, len(l.nodes))
	entities := 0
	for i, local := range l.nodes {
		n := &nodes[i]
		n.NodeName = local.NodeName
		for guid, isWriter := range local.entities {
			if isWriter {
				n.Writers = append(n.Writers, guid)
			} else {
				n.Readers = append(n.Readers, guid)
			}
		}
		entities += len(local.entities)
	}
	l.due = false
	l.notBefore = time.Now().Add(min(time.Duration(entities)*pausePerEntity, maxPause))
	return nodes, maps.Clone(l.writers)
}

func (l *localNodes) logFailure(err error) {
	if err != nil && !errors.Is(err, rtps.ErrClosed) {
		l.log.Error("peers will not see this process's nodes: " + err.Error())
	}
}
