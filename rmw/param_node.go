package rmw

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/gyre-ros/gyre/internal/rosparam"
	"github.com/gyre-ros/gyre/msgs/builtin_interfaces"
	"github.com/gyre-ros/gyre/msgs/rcl_interfaces"
	"github.com/gyre-ros/gyre/rmw/internal/params"
)

// Params returns all the node's parameters, sorted by name.
func (n *Node) Params() []NamedParam {
	return each(n.params.All(), func(p params.Named) NamedParam { return NamedParam{p.Name, params.Clone(p.Value)} })
}

// SetParams sets all of the parameters or, with a [*ParamError], none. It returns when their callbacks have.
//
// If a callback cannot start within 30 s, because its previous call has not returned, the values stay set
// and the error is [context.DeadlineExceeded]. A set from within a callback does not wait for a callback
// that is busy, which may be the caller, and waits for the others no longer than a second.
func (n *Node) SetParams(values ...NamedParam) error {
	return paramError(n.params.Set(each(values, toNamed)))
}

// ValidateParams lets f refuse any set, once each value has passed its own parameter's checks.
// f must not change the values or set parameters.
func (n *Node) ValidateParams(f func([]NamedParam) error) (remove func()) {
	return n.params.Validate(func(values []params.Named) error { return f(each(values, fromNamed)) })
}

// OnParamsChange calls f after each set, in order, with the new values, which it must not change.
// Every setter waits for f. The call follows the set's [Param.OnChange] callbacks, unless they take over
// a second or a later set is waiting for f.
func (n *Node) OnParamsChange(f func([]NamedParam)) (remove func()) {
	return n.params.OnChange(func(values []params.Named) { f(each(values, fromNamed)) })
}

// paramStore connects a store of parameters to its node.
type paramStore struct {
	*params.Store
	node         *Node
	overrides    map[string]rosparam.Param // never changed
	qosOverrides []string                  // the names among them that start with qos_overrides, sorted
	events       atomic.Pointer[Publisher[rcl_interfaces.ParameterEvent]]
}

func newParamStore(n *Node, o *nodeOptions) *paramStore {
	s := &paramStore{node: n, overrides: map[string]rosparam.Param{}}
	for _, p := range n.args.Params.For(n.FullName()) {
		s.overrides[p.Name] = p
	}
	for _, p := range o.params {
		s.overrides[p.Name] = rosparam.Param{Name: p.Name, Value: params.Clone(p.Value), Source: "WithParams"}
	}
	s.qosOverrides = slices.DeleteFunc(slices.Sorted(maps.Keys(s.overrides)), func(name string) bool {
		return !strings.HasPrefix(name, qosOverridesPrefix)
	})
	s.Store = params.NewStore(n.ctx, params.Config{
		Overrides: s.overrides, AllowUndeclared: o.anyParam,
		Publish: s.publish, Warn: func(text string) { n.log.Warn(text) },
		Guard: n.panics, Tasks: n.tasks.Child(),
	})
	n.OnClose(s.CheckSpelling)
	return s
}

func (s *paramStore) declareOverrides() error { return paramError(s.DeclareOverrides()) }

func (s *paramStore) publish(event *rcl_interfaces.ParameterEvent) {
	events := s.events.Load()
	if events == nil {
		return
	}
	event.Node = s.node.FullName()
	event.Stamp = builtin_interfaces.FromTime(s.node.clock.Now())
	if err := events.Publish(s.node.ctx, event); err != nil && s.node.ctx.Err() == nil {
		s.node.log.Error(err.Error())
	}
}

// paramError turns the store's rejection into a [*ParamError], and leaves other errors as they are.
func paramError(err error) error {
	r, ok := errors.AsType[*params.Rejection](err)
	switch {
	case !ok:
		return err
	case r.Source != "":
		return fmt.Errorf("%s: %w", r.Source, rejected(r.Name, r.Cause))
	}
	return rejected(r.Name, r.Cause)
}
