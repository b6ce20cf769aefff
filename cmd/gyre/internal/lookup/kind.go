package lookup

import (
	"fmt"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/internal/suggest"
	"github.com/gyre-ros/gyre/rmw"
)

// Kind is a kind of entity with a name and a type: topics, services or actions.
type Kind int

// The kinds.
const (
	Topics Kind = iota
	Services
	Actions
)

// Noun returns "topic", "service" or "action".
func (k Kind) Noun() string { return [...]string{"topic", "service", "action"}[k] }

// folder is the middle part of a type's name.
func (k Kind) folder() string { return [...]string{"msg", "srv", "action"}[k] }

// All returns the entities of this kind in a graph.
func (k Kind) All(g *rmw.Graph) []rmw.Channel {
	return [...][]rmw.Channel{g.Topics, g.Services, g.Actions}[k]
}

// Get returns the entity with a full name, or the zero value.
func (k Kind) Get(g *rmw.Graph, name string) rmw.Channel {
	return [...]func(string) rmw.Channel{g.Topic, g.Service, g.Action}[k](name)
}

// FullType completes a name like "std_msgs/String".
func (k Kind) FullType(name string) string {
	if strings.Count(name, "/") == 1 {
		return strings.Replace(name, "/", "/"+k.folder()+"/", 1)
	}
	return name
}

// Visible returns the entities of a graph, with or without the hidden ones.
func (k Kind) Visible(g *rmw.Graph, hidden bool) []rmw.Channel {
	return slices.DeleteFunc(slices.Clone(k.All(g)), func(c rmw.Channel) bool { return !hidden && rmw.Hidden(c.Name) })
}

// Names returns the names that are not hidden.
func (k Kind) Names(g *rmw.Graph) []string {
	var names []string
	for _, channel := range k.All(g) {
		if !rmw.Hidden(channel.Name) {
			names = append(names, channel.Name)
		}
	}
	return names
}

// Hint returns the end of a sentence that suggests a name like the given full one, or nothing.
func (k Kind) Hint(g *rmw.Graph, name string) string {
	return suggest.Hint(name, slices.Values(k.Names(g)))
}

// Resolve applies the verb's namespace and remap rules to a name that the user gave.
func (k Kind) Resolve(s *System, name string) (string, error) {
	resolve := s.Node.ResolveTopic
	if k == Services {
		resolve = s.Node.ResolveService
	}
	resolved, err := resolve(name)
	if err != nil {
		return "", cli.Usage(err)
	}
	return resolved, nil
}

// Find returns the entity that the user named, or an error that suggests another.
func (k Kind) Find(s *System, name string) (rmw.Channel, error) {
	resolved, err := k.Resolve(s, name)
	if err != nil {
		resolved = s.Qualify(name) // a peer may use a name that ROS 2 does not allow
	}
	if channel := k.Get(s.Graph, resolved); channel.Name != "" {
		return channel, nil
	}
	return rmw.Channel{}, fmt.Errorf("unknown %s '%s'%s", k.Noun(), resolved, k.Hint(s.Graph, resolved))
}

// Await returns an endpoint that shows an entity's type, preferably a publisher or a server. It waits
// if there is none. A type name, if one is given, chooses between several types.
func (k Kind) Await(s *System, name, typeName string) (rmw.Endpoint, error) {
	candidates := func(g *rmw.Graph) []rmw.Endpoint {
		channel := k.Get(g, name)
		for _, side := range [][]rmw.Endpoint{channel.Providers, channel.Users} {
			side = slices.DeleteFunc(slices.Clone(side), func(e rmw.Endpoint) bool { return typeName != "" && e.Type != typeName })
			if len(side) > 0 {
				return side
			}
		}
		return nil
	}
	found := candidates(s.Graph)
	if len(found) == 0 {
		if hint := k.Hint(s.Graph, name); hint != "" {
			s.Warn("there is no %s %s yet%s", k.Noun(), name, hint)
		}
		s.Diag.Printf("waiting for %s %s...\n", k.Noun(), name)
		g, err := s.Node.WaitGraph(s.Ctx, func(g *rmw.Graph) bool { return len(candidates(g)) > 0 })
		if err != nil {
			return rmw.Endpoint{}, cli.WaitingFor(k.Noun()+" "+name, err)
		}
		found = candidates(g)
	}
	if i := slices.IndexFunc(found, func(e rmw.Endpoint) bool { return e.Type != found[0].Type }); i >= 0 {
		return rmw.Endpoint{}, fmt.Errorf("%s has more than one type (%s, %s): name the one that you mean", name, found[0].Type, found[i].Type)
	}
	return found[0], nil
}

// TypesOf returns the different types of the endpoints that a function selects.
func TypesOf(endpoints []rmw.Endpoint, selects func(rmw.Endpoint) bool) []string {
	var types []string
	for _, e := range endpoints {
		if selects(e) {
			types = append(types, e.Type)
		}
	}
	slices.Sort(types)
	return slices.Compact(types)
}
