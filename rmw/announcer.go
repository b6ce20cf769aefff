package rmw

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"slices"
	"sync"

	"github.com/gyre-ros/gyre/rmw/internal/notify"
	"github.com/gyre-ros/gyre/rmw/internal/rosdds/entitiesinfo"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// announcer keeps the roster of a participant's own nodes, and publishes it when it changes. Each
// layout has a writer of its own, which matches only the peers that are known to read that layout.
type announcer struct {
	participant *participant
	log         *slog.Logger
	// layouts maps a peer's prefix to its entitiesinfo.Layout. Package rtps reads it under its own lock.
	layouts sync.Map
	// sends does the writers' work in the background, so that a burst of changes makes one message.
	sends notify.Queue

	mu      sync.Mutex
	nodes   []*localNode
	writers map[entitiesinfo.Layout]*rtps.Writer // Humble's is made when a peer needs it
	stale   bool                                 // a send is queued
}

type localNode struct {
	node *Node
	entitiesinfo.Node
}

func (a *announcer) start(p *participant, log *slog.Logger) error {
	a.participant, a.log, a.writers = p, log, map[entitiesinfo.Layout]*rtps.Writer{}
	return a.open(entitiesinfo.Jazzy)
}

// open makes the writer for a layout.
func (a *announcer) open(layout entitiesinfo.Layout) error {
	w, err := a.participant.NewWriter(rtps.WriterConfig{
		Topic: entitiesinfo.Topic, QoS: entitiesinfo.QoS(),
		Accept: func(reader *dds.EndpointInfo) bool { return a.reads(reader, layout) },
	})
	if err == nil {
		a.change(func() { a.writers[layout] = w })
	}
	return err
}

// reads reports whether a reader is known to understand a layout. Gyre's understand both.
func (a *announcer) reads(reader *dds.EndpointInfo, layout entitiesinfo.Layout) bool {
	known, _ := a.layouts.Load(reader.GUID.Prefix)
	return reader.Gyre || known == layout
}

// learn starts telling a peer about our nodes, now that its layout is known.
func (a *announcer) learn(peer dds.Prefix, layout entitiesinfo.Layout) {
	if _, known := a.layouts.LoadOrStore(peer, layout); known {
		return
	}
	a.sends.Go(func() {
		a.mu.Lock()
		w := a.writers[layout]
		a.mu.Unlock()
		if w == nil {
			a.complain(a.open(layout))
			return
		}
		w.Rematch()
	})
}

func (a *announcer) addNode(n *Node) {
	a.change(func() {
		a.nodes = append(a.nodes, &localNode{n, entitiesinfo.Node{Namespace: n.namespace, Name: n.name}})
	})
}

func (a *announcer) removeNode(n *Node) {
	a.change(func() {
		a.nodes = slices.DeleteFunc(a.nodes, func(local *localNode) bool { return local.node == n })
	})
}

func (a *announcer) claim(n *Node, guid dds.GUID, isWriter bool) {
	a.changeNode(n, func(entry *entitiesinfo.Node) {
		if isWriter {
			entry.Writers = append(entry.Writers, guid)
		} else {
			entry.Readers = append(entry.Readers, guid)
		}
	})
}

func (a *announcer) disclaim(n *Node, guid dds.GUID) {
	is := func(g dds.GUID) bool { return g == guid }
	a.changeNode(n, func(entry *entitiesinfo.Node) {
		entry.Readers, entry.Writers = slices.DeleteFunc(entry.Readers, is), slices.DeleteFunc(entry.Writers, is)
	})
}

// changeNode edits a node's entry. A closing node is left as it is, since it is about to go whole.
func (a *announcer) changeNode(n *Node, edit func(*entitiesinfo.Node)) {
	if n.ctx.Err() != nil {
		return
	}
	a.change(func() {
		for _, local := range a.nodes {
			if local.node == n {
				edit(&local.Node)
			}
		}
	})
}

func (a *announcer) change(edit func()) {
	a.mu.Lock()
	edit()
	a.sendSoon()
	a.mu.Unlock()
	a.participant.changed.Notify()
}

// roster returns a copy of the participant's own nodes.
func (a *announcer) roster() []entitiesinfo.Node {
	a.mu.Lock()
	defer a.mu.Unlock()
	nodes := make([]entitiesinfo.Node, len(a.nodes))
	for i, local := range a.nodes {
		nodes[i] = local.Node
		nodes[i].Readers, nodes[i].Writers = slices.Clone(local.Readers), slices.Clone(local.Writers)
	}
	return nodes
}

// sendSoon needs a.mu.
func (a *announcer) sendSoon() {
	if !a.stale {
		a.stale = true
		a.sends.Go(a.send)
	}
}

func (a *announcer) send() {
	a.mu.Lock()
	a.stale = false
	writers := maps.Clone(a.writers)
	a.mu.Unlock()
	nodes := a.roster()
	for layout, w := range writers {
		payload, err := entitiesinfo.Encode(layout, a.participant.GUID(), nodes)
		if err == nil {
			err = w.Write(context.Background(), payload)
		}
		a.complain(err)
	}
}

func (a *announcer) complain(err error) {
	if err != nil && !errors.Is(err, ErrClosed) {
		a.log.Error("peers will not see this process's nodes: " + err.Error())
	}
}
