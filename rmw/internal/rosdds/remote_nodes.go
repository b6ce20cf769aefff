package rosdds

import (
	"bytes"
	"fmt"
	"log/slog"
	"sync"

	"github.com/gyre-ros/gyre/internal/escape"
	"github.com/gyre-ros/gyre/rmw/internal/rosdds/entitiesinfo"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// remoteNodes reads the lists in which other participants name their nodes, and puts them in the graph.
type remoteNodes struct {
	participant *participant
	log         *slog.Logger
	unreadable  sync.Once

	mu     sync.Mutex
	listed map[dds.Prefix]struct{} // the peers whose list is in the graph
}

func (r *remoteNodes) start(p *participant, log *slog.Logger) error {
	r.participant = p
	r.log = log
	r.listed = map[dds.Prefix]struct{}{}
	qos := entitiesinfo.QoS()
	qos.History = dds.KeepAll
	// A list is forgotten with its participant, so one that returns after an outage must send it again.
	_, err := p.NewReader(rtps.ReaderConfig{Topic: entitiesinfo.Topic, QoS: qos, OnSample: r.receive, IgnoreLocal: true, RepeatHistory: true})
	return err
}

func (r *remoteNodes) receive(sample *dds.Sample) {
	if sample.State != dds.Alive {
		return
	}
	peer := sample.ID.GUID.Prefix
	nodes, layout, err := entitiesinfo.Decode(bytes.Join(sample.Payload, nil))
	if err != nil {
		r.unreadable.Do(func() {
			r.log.Warn(fmt.Sprintf("the nodes of participant %s stay unknown, because its %s cannot be read: %s (logged once)",
				peer, entitiesinfo.Topic.Name, escape.Line(err.Error())))
		})
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.listed[peer] = struct{}{}
	r.participant.graph.SetNodes(peer, nodes)
	if !sample.Writer.Gyre {
		r.participant.local.learnLayout(peer, layout)
	}
}

// forgetDeparted goes by who is there now, and not by the event that a participant was lost. Lists and
// events come on different goroutines, so that participant may be back and have sent its list already.
func (r *remoteNodes) forgetDeparted() {
	r.mu.Lock()
	defer r.mu.Unlock()
	present := map[dds.Prefix]bool{}
	for _, info := range r.participant.Participants() {
		present[info.GUID.Prefix] = true
	}
	for peer := range r.listed {
		if !present[peer] {
			delete(r.listed, peer)
			r.participant.graph.ForgetNodes(peer)
		}
	}
	r.participant.local.forgetLayouts(present)
}
