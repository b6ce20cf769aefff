package system

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/internal/livetype"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/typesupport"
)

const (
	// maxFetches bounds the types that nodes are asked for at once.
	maxFetches = 16
	// maxTypes bounds the definitions that are kept. Beyond it, all are looked for anew.
	maxTypes = 8192
	// firstRetry and lastRetry bound the pause after a failed search, which doubles with each failure.
	firstRetry, lastRetry = 2 * time.Second, time.Minute
)

// ErrSearching stands for a type that its nodes are being asked for.
var ErrSearching = errors.New("its nodes are being asked for the definition of its type")

// Definition is a type as it is in use.
type Definition struct {
	*typesupport.Type
	// Hash is the one that endpoints announce, and Schema the text that a bag would store.
	Hash, Schema string
}

// Define returns the definition of a type that no endpoint has yet.
func Define(t *typesupport.Type) *Definition { return &Definition{t, t.Hash(), t.Definition()} }

type typeKey struct{ name, hash string }

// types has the searches for the definitions that endpoints use.
type types struct {
	fetches chan struct{} // a semaphore

	mu       sync.Mutex
	searches map[typeKey]*search
}

type search struct {
	// done is closed when the other fields are set.
	done       chan struct{}
	definition *Definition
	err        error
	pause      time.Duration
	retryAt    time.Time
}

func (x *search) isDone() bool {
	select {
	case <-x.done:
		return true
	default:
		return false
	}
}

// KnownType returns the definition of an endpoint's type without waiting. If that has to be asked for,
// the error is [ErrSearching], and [System.Follow] tells when to try again.
func (s *System) KnownType(e rmw.Endpoint) (*Definition, error) {
	x := s.search(e)
	if !x.isDone() {
		return nil, ErrSearching
	}
	return x.definition, x.err
}

// TypeOf waits for the definition of an endpoint's type.
func (s *System) TypeOf(ctx context.Context, e rmw.Endpoint) (*Definition, error) {
	x := s.search(e)
	select {
	case <-x.done:
	case <-ctx.Done():
	}
	if !x.isDone() {
		return nil, ErrSearching
	}
	return x.definition, x.err
}

// search returns the search for a type, and starts one if there is none or the last has failed a while ago.
func (s *System) search(e rmw.Endpoint) *search {
	s.types.mu.Lock()
	defer s.types.mu.Unlock()
	key := typeKey{e.Type, e.Hash}
	last := s.types.searches[key]
	if last != nil && (!last.isDone() || last.err == nil || time.Now().Before(last.retryAt)) {
		return last
	}
	x := &search{done: make(chan struct{}), pause: firstRetry}
	if last != nil {
		x.pause = min(2*last.pause, lastRetry)
	}
	if s.types.searches == nil || len(s.types.searches) >= maxTypes {
		s.types.searches = map[typeKey]*search{}
	}
	s.types.searches[key] = x
	if t, err := livetype.Local(s.loader, e); err == nil {
		x.finish(e, t, nil)
		return x
	}
	s.tasks.Go(func() { s.fetch(x, e) })
	return x
}

func (s *System) fetch(x *search, e rmw.Endpoint) {
	s.types.fetches <- struct{}{} // those who hold it end with the context
	t, err := livetype.Find(s.ctx, s.node, s.loader, e)
	<-s.types.fetches
	switch {
	case errors.Is(err, livetype.ErrDiffers):
		s.WarnOnce(fmt.Sprintf("%s may be decoded wrongly: %v", e.Name, err))
		err = nil
	case err != nil:
		err = fmt.Errorf("%w. Give the bridge the folder of its package with --path", err)
	}
	x.finish(e, t, err)
	s.changed.Notify()
}

func (x *search) finish(e rmw.Endpoint, t *typesupport.Type, err error) {
	if err == nil {
		x.definition = Define(t)
		x.definition.Hash = cmp.Or(e.Hash, x.definition.Hash)
	}
	x.err = err
	x.retryAt = time.Now().Add(x.pause)
	close(x.done)
}

// Kind is the middle part of a type's name.
type Kind string

// The kinds of type.
const (
	Message Kind = "msg"
	Service Kind = "srv"
	Action  Kind = "action"
)

// FullName puts the kind into the name of a type that lacks it, such as std_msgs/String.
func (k Kind) FullName(name string) string {
	if strings.Count(name, "/") == 1 {
		pkg, base, _ := strings.Cut(name, "/")
		return pkg + "/" + string(k) + "/" + base
	}
	return name
}

func (k Kind) channels(g *rmw.Graph) []rmw.Channel {
	return map[Kind][]rmw.Channel{Message: g.Topics, Service: g.Services, Action: g.Actions}[k]
}

func (k Kind) fits(t *typesupport.Type) bool {
	return t.IsService() == (k == Service) && t.IsAction() == (k == Action)
}

// TypeNamed returns a type that a client has named: the one that a channel which it sees has, or else one at hand.
func (s *System) TypeNamed(ctx context.Context, kind Kind, name string) (*Definition, error) {
	name = kind.FullName(name)
	for _, c := range kind.channels(s.node.Graph()) {
		if slices.Contains(c.Types, name) && s.Sees(c.Name) {
			if e, found := Typical(s.withoutOwn(c)); found && e.Type == name {
				return s.TypeOf(ctx, e)
			}
		}
	}
	t, err := s.loader.Load(name)
	switch {
	case err != nil:
		return nil, fmt.Errorf("%w, and no node uses it. Give the bridge the folder of its package with --path", err)
	case !kind.fits(t):
		return nil, fmt.Errorf("%s is not a type of the kind %s", name, kind)
	}
	return Define(t), nil
}

// ErrOtherType stands for a name that is in use with another type than the one that a client has named.
var ErrOtherType = errors.New("the types differ")

// TypeFor returns the type of a topic, service or action that clients see. The name of the type may be empty, and
// is otherwise checked against the graph.
func (s *System) TypeFor(ctx context.Context, kind Kind, name, typeName string) (*Definition, error) {
	if err := s.MaySee(name); err != nil {
		return nil, err
	}
	g := s.node.Graph()
	c := s.withoutOwn(map[Kind]func(string) rmw.Channel{Message: g.Topic, Service: g.Service, Action: g.Action}[kind](name))
	endpoints := slices.Concat(c.Providers, c.Users)
	i := slices.IndexFunc(endpoints, func(e rmw.Endpoint) bool { return typeName == "" || e.Type == kind.FullName(typeName) })
	switch {
	case i >= 0:
		return s.TypeOf(ctx, endpoints[i])
	case len(endpoints) > 0:
		return nil, fmt.Errorf("%w: %s has %s, not %s", ErrOtherType, name, endpoints[0].Type, typeName)
	case typeName == "":
		return nil, fmt.Errorf("no node has %s, and no type was given", name)
	}
	return s.TypeNamed(ctx, kind, typeName)
}

// TypeNames returns the names of the types that are at hand.
func (s *System) TypeNames() []string { return s.loader.Names() }
