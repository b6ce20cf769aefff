package tasks

import "context"

type goroutineKey struct{}

// WithGoroutine returns a context that names the calling goroutine, for [Group.RunAsGuest]. It must be
// used on that goroutine alone.
func WithGoroutine(ctx context.Context) context.Context {
	return context.WithValue(ctx, goroutineKey{}, currentGoroutine())
}

// RunAsGuest calls f. If ctx names the calling goroutine, that is one of the group's meanwhile. Otherwise
// it is taken to be one already.
func (g *Group) RunAsGuest(ctx context.Context, name string, f func()) {
	id, isGuest := ctx.Value(goroutineKey{}).(goroutineID)
	if !isGuest {
		f()
		return
	}
	g.host(id, name, f)
}

// Run calls f, and the calling goroutine is one of the group's meanwhile. Finding out which that is takes some
// microseconds, which [Group.RunAsGuest] saves.
func (g *Group) Run(name string, f func()) { g.host(currentGoroutine(), name, f) }

func (g *Group) host(id goroutineID, name string, f func()) {
	for group := g; group != nil; group = group.parent {
		group.add()
	}
	g.runAs(id, name, f)
}
