package system

import (
	"slices"

	"github.com/gyre-ros/gyre/rmw"
)

// View returns the part of the graph that clients see. It lacks the subscriptions and clients of the bridge's
// own node, which would keep a topic alive for as long as anybody watches it.
func (s *System) View() *rmw.Graph {
	g := s.node.Graph()
	view := &rmw.Graph{Topics: s.listed(g.Topics), Services: s.listed(g.Services), Actions: s.listed(g.Actions), Participants: g.Participants}
	involved := map[string]bool{}
	for _, channel := range slices.Concat(view.Topics, view.Services, view.Actions) {
		for _, endpoint := range slices.Concat(channel.Providers, channel.Users) {
			involved[endpoint.Node] = true
		}
	}
	for _, node := range g.Nodes {
		name := node.FullName()
		if s.lists(name) || involved[name] && s.inLists(name) && !s.hides(name) {
			view.Nodes = append(view.Nodes, node)
		}
	}
	return view
}

func (s *System) inLists(name string) bool { return s.ListHidden || !rmw.Hidden(name) }

func (s *System) lists(name string) bool { return s.inLists(name) && s.Sees(name) }

func (s *System) listed(channels []rmw.Channel) (listed []rmw.Channel) {
	for _, c := range channels {
		if !s.lists(c.Name) {
			continue
		}
		c = s.withoutOwn(c)
		if len(c.Providers)+len(c.Users) > 0 {
			listed = append(listed, c)
		}
	}
	return listed
}

// withoutOwn keeps the publishers and servers that the bridge has made for its clients.
func (s *System) withoutOwn(c rmw.Channel) rmw.Channel {
	c.Users = s.others(c.Users)
	if c.Name == "/rosout" || c.Name == parameterEvents {
		c.Providers = s.others(c.Providers)
	}
	return c
}

func (s *System) others(endpoints []rmw.Endpoint) []rmw.Endpoint {
	isOwn := func(e rmw.Endpoint) bool { return e.DDS.Local && e.Node == s.node.FullName() }
	if slices.ContainsFunc(endpoints, isOwn) {
		return slices.DeleteFunc(slices.Clone(endpoints), isOwn)
	}
	return endpoints
}

// Typical returns the endpoint whose type counts as a channel's: its first provider, or else its first user.
func Typical(c rmw.Channel) (e rmw.Endpoint, found bool) {
	switch {
	case len(c.Providers) > 0:
		return c.Providers[0], true
	case len(c.Users) > 0:
		return c.Users[0], true
	}
	return e, false
}

// NodesOf returns the names of some endpoints' nodes, sorted and each once. It is never nil.
func NodesOf(endpoints []rmw.Endpoint) []string {
	names := []string{}
	for _, e := range endpoints {
		if e.Node != "" {
			names = append(names, e.Node)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}
