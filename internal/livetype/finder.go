package livetype

import (
	"context"
	"sync"

	"github.com/gyre-ros/gyre/internal/layout"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

// maxFetches bounds the types that are asked for at once. Each question needs a service client.
const maxFetches = 32

// Finder finds the definitions of many topics, and looks for each type only once. It is safe for
// concurrent use.
type Finder struct {
	node    *rmw.Node
	loader  *rosidl.Loader
	fetches chan struct{} // a semaphore

	mu       sync.Mutex
	searches map[typeKey]*search
}

type typeKey struct {
	name, hash      string
	isHumble, keyed bool
}

type search struct {
	done                 chan struct{}
	encoding, definition string
	err                  error
}

// NewFinder returns a finder that looks in a loader first, and then asks other nodes.
func NewFinder(node *rmw.Node, loader *rosidl.Loader) *Finder {
	return &Finder{node: node, loader: loader, fetches: make(chan struct{}, maxFetches), searches: map[typeKey]*search{}}
}

// Schema returns what a bag stores of the type that [Find] gives, in Humble's layout for a node of Humble.
// It shows a key only if the endpoint uses that. After a failure, the next call for that type looks again.
func (f *Finder) Schema(ctx context.Context, endpoint rmw.Endpoint) (encoding, definition string, err error) {
	key := typeKey{endpoint.Type, endpoint.Hash, f.isOfHumble(&endpoint), endpoint.DDS.Keyed()}
	f.mu.Lock()
	s, begun := f.searches[key]
	if !begun {
		s = &search{done: make(chan struct{})}
		f.searches[key] = s
	}
	f.mu.Unlock()
	if !begun {
		s.encoding, s.definition, s.err = f.find(ctx, endpoint, key.isHumble)
		if s.err != nil {
			f.mu.Lock()
			delete(f.searches, key)
			f.mu.Unlock()
		}
		close(s.done)
	}
	<-s.done
	return s.encoding, s.definition, s.err
}

func (f *Finder) isOfHumble(e *rmw.Endpoint) bool {
	return e.Hash == "" && layout.IsHumble(&e.DDS, f.node.Graph().Participants)
}

func (f *Finder) find(ctx context.Context, endpoint rmw.Endpoint, isHumble bool) (encoding, definition string, err error) {
	t, err := Local(f.loader, endpoint)
	if err != nil || lacksKey(t, &endpoint) {
		f.fetches <- struct{}{} // those who hold it end with the context
		t, err = Find(ctx, f.node, f.loader, endpoint)
		<-f.fetches
	}
	if err != nil {
		return "", "", err
	}
	if humble := layout.Others(t).WithHash(""); isHumble && humble != nil {
		t = humble.Type
	}
	if !endpoint.DDS.Keyed() {
		return "ros2msg", t.Definition(), nil
	}
	encoding, definition = t.Schema()
	return encoding, definition, nil
}
