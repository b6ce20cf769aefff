package rmw

import (
	"bytes"
	"cmp"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/internal/rosname"
	"github.com/gyre-ros/gyre/rmw/internal/rosdds/entitiesinfo"
	"github.com/gyre-ros/gyre/rmw/internal/rosdds/mangle"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// survey is the raw material of a graph: what DDS discovered, and what the rosters say of it.
type survey struct {
	participants []dds.ParticipantInfo
	endpoints    []dds.EndpointInfo
	rosters      map[dds.Prefix][]entitiesinfo.Node
	owners       map[dds.GUID]string
}

func (p *participant) survey() *survey {
	s := &survey{p.Participants(), p.Endpoints(), p.rosters(), map[dds.GUID]string{}}
	for _, info := range s.participants {
		for _, node := range s.rosters[info.GUID.Prefix] {
			owner := rosname.Join(node.Namespace, node.Name)
			for _, guid := range slices.Concat(node.Readers, node.Writers) {
				if guid.Prefix == info.GUID.Prefix {
					s.owners[guid] = owner
				}
			}
		}
	}
	return s
}

// hasRosters reports whether every participant that publishes a roster has been heard.
func (s *survey) hasRosters() bool {
	return !slices.ContainsFunc(s.endpoints, func(e dds.EndpointInfo) bool {
		_, heard := s.rosters[e.GUID.Prefix]
		return !heard && e.IsWriter && e.Topic == entitiesinfo.Topic.Name
	})
}

// consistent reports whether the rosters and DDS agree on the ROS endpoints of their participants.
func (s *survey) consistent() bool {
	claimed := 0
	for _, e := range s.endpoints {
		_, _, isROS := mangle.Parse(e.Topic)
		if _, owned := s.owners[e.GUID]; owned {
			claimed++
		} else if isROS && !e.Local && len(s.rosters[e.GUID.Prefix]) > 0 {
			return false
		}
	}
	return claimed == len(s.owners)
}

func (s *survey) graph() *Graph {
	g := &Graph{Participants: s.participants}
	for _, info := range s.participants {
		for _, node := range s.rosters[info.GUID.Prefix] {
			g.Nodes = append(g.Nodes, NodeInfo{node.Name, node.Namespace, mangle.Enclave.In(info.UserData), info.GUID})
		}
	}
	slices.SortFunc(g.Nodes, func(a, b NodeInfo) int {
		return cmp.Or(cmp.Compare(a.FullName(), b.FullName()), compareGUIDs(a.Participant, b.Participant))
	})

	var topics, services, actions []Endpoint
	for _, info := range s.endpoints {
		channel, name, ok := mangle.Parse(info.Topic)
		e := Endpoint{Name: name, Type: rosTypeName(info.Type), Hash: mangle.TypeHash.In(info.QoS.UserData), Node: s.owners[info.GUID], DDS: info}
		switch {
		case ok && channel == mangle.Messages:
			topics = append(topics, e.as(KindPublisher, KindSubscription))
			if action, ok := e.action(); ok {
				actions = append(actions, action)
			}
		case ok && channel == mangle.Requests:
			e.Type = strings.TrimSuffix(e.Type, "_Request")
			services = append(services, e.as(KindClient, KindServer))
		}
	}
	g.Topics = channelsOf(topics, KindPublisher)
	g.Services = channelsOf(services, KindServer)
	g.Actions = channelsOf(actions, KindActionServer)
	return g
}

func (e Endpoint) as(ifWriter, ifReader EndpointKind) Endpoint {
	e.Kind = ifReader
	if e.DDS.IsWriter {
		e.Kind = ifWriter
	}
	return e
}

// action recognises an action by its feedback topic, as ROS 2 does.
func (e Endpoint) action() (_ Endpoint, ok bool) {
	e.Name, ok = strings.CutSuffix(e.Name, "/_action/feedback")
	e.Type = strings.TrimSuffix(e.Type, "_FeedbackMessage")
	return e.as(KindActionServer, KindActionClient), ok && e.Name != ""
}

// channelsOf groups endpoints by name.
func channelsOf(endpoints []Endpoint, provider EndpointKind) (channels []Channel) {
	slices.SortFunc(endpoints, func(a, b Endpoint) int {
		return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.Node, b.Node), compareGUIDs(a.DDS.GUID, b.DDS.GUID))
	})
	for _, e := range endpoints {
		if len(channels) == 0 || channels[len(channels)-1].Name != e.Name {
			channels = append(channels, Channel{Name: e.Name})
		}
		c := &channels[len(channels)-1]
		if i, known := slices.BinarySearch(c.Types, e.Type); !known {
			c.Types = slices.Insert(c.Types, i, e.Type)
		}
		if e.Kind == provider {
			c.Providers = append(c.Providers, e)
		} else {
			c.Users = append(c.Users, e)
		}
	}
	return channels
}

func compareGUIDs(a, b dds.GUID) int {
	return cmp.Or(bytes.Compare(a.Prefix[:], b.Prefix[:]), cmp.Compare(a.Entity, b.Entity))
}
