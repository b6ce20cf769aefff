package roszenoh

import (
	"fmt"

	"github.com/gyre-ros/gyre/internal/zenoh"
	"github.com/gyre-ros/gyre/internal/zenoh/routing"
	"github.com/gyre-ros/gyre/rmw/internal/graph"
	"github.com/gyre-ros/gyre/rmw/internal/middleware"
	"github.com/gyre-ros/gyre/rtps"
)

// node is a ROS 2 node, which is only a token.
type node struct {
	participant *participant
	entity      *entity
	declaration zenoh.Declaration
}

func (p *participant) NewNode(namespace, name string) (middleware.Node, error) {
	id := p.nextID()
	e, err := newLocalEntity(token{
		domain: p.config.Domain, session: p.id, nodeID: id, id: id, kind: kindNode,
		enclave: p.config.Enclave, node: graph.NodeName{Namespace: namespace, Name: name},
	})
	if err != nil {
		return nil, err
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed {
		return nil, rtps.ErrClosed
	}
	p.add(e)
	return &node{participant: p, entity: e, declaration: p.session.DeclareToken(e.String())}, nil
}

// nextID numbers a node or an endpoint. A GUID has room for 24 bits of that, so the numbers start again after
// those, and pass over what is still in use.
func (p *participant) nextID() uint64 {
	const maxID = 1<<24 - 1
	p.mu.Lock()
	defer p.mu.Unlock()
	for {
		p.lastID = p.lastID%maxID + 1
		writer, reader := token{session: p.id, id: p.lastID, kind: graph.Publisher}, token{session: p.id, id: p.lastID}
		if !p.graph.HasEndpoint(writer.guid()) && !p.graph.HasEndpoint(reader.guid()) {
			return p.lastID
		}
	}
}

// newLocalEntity returns the entity of a token as peers will read it.
func newLocalEntity(t token) (*entity, error) {
	key := t.String()
	if err := routing.CheckKey(key); err != nil {
		return nil, err
	}
	read, ok := parseToken(key)
	if !ok || read.ddsType != t.ddsType || read.hash != t.hash {
		return nil, fmt.Errorf("the type %q with the hash %q cannot be part of a Zenoh key", t.ddsType, t.hash)
	}
	return newEntity(read, key, true), nil
}

func (n *node) Close() error {
	p := n.participant
	p.mu.Lock()
	defer p.mu.Unlock()
	p.remove(n.entity, false)
	n.declaration.Close()
	return nil
}
