package graph

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rtps/dds"
)

var peer = dds.Prefix{1}

func guid(entity int) dds.GUID { return dds.GUID{Prefix: peer, Entity: dds.EntityID(entity)} }

func endpoint(entity int, kind Kind, name string) Endpoint {
	return Endpoint{Kind: kind, Name: name, DDS: dds.EndpointInfo{GUID: guid(entity)}}
}

func nodeWith(name string, writers ...dds.GUID) NodeEntities {
	return NodeEntities{NodeName: NodeName{"/", name}, Writers: writers}
}

func cacheWithPeer() *Cache {
	c := NewCache()
	c.PutParticipant(dds.ParticipantInfo{GUID: guid(0)}, "/")
	return c
}

func linesOf(s *Snapshot) (lines []string) {
	for list, channels := range [][]*Channel{s.Topics, s.Services, s.Actions} {
		for _, c := range channels {
			for _, e := range c.Endpoints {
				lines = append(lines, fmt.Sprintf("%d %s %s %02d", list, c.Name, e.Node, e.DDS.GUID.Entity))
			}
		}
	}
	return lines
}

func TestSnapshotsFollowRandomChanges(t *testing.T) {
	random, c := rand.New(rand.NewPCG(1, 2)), cacheWithPeer()
	names := []string{"/a", "/b", "/c", "/d", "/a/_action/feedback"}
	model, owners := map[int]Endpoint{}, map[int]string{}
	earlier, earlierLines := c.Snapshot(), []string(nil)
	for range 3000 {
		entity := random.IntN(12)
		switch random.IntN(4) {
		case 0:
			model[entity] = endpoint(entity, Kind(random.IntN(int(Client)+1)), names[random.IntN(len(names))])
			c.PutEndpoint(model[entity])
		case 1:
			delete(model, entity)
			c.RemoveEndpoint(guid(entity))
		case 2:
			owners[entity] = fmt.Sprint("n", random.IntN(3))
			var nodes []NodeEntities
			for entity, owner := range owners {
				nodes = append(nodes, nodeWith(owner, guid(entity)))
			}
			c.SetNodes(peer, nodes)
		default:
			s := c.Snapshot()
			require.Equal(t, modelLines(model, owners), linesOf(s))
			require.Equal(t, earlierLines, linesOf(earlier), "a snapshot never changes")
			earlier = s
			earlierLines = linesOf(s)
		}
	}
}

func modelLines(model map[int]Endpoint, owners map[int]string) (lines []string) {
	for entity, e := range model {
		add := func(list int, name string) {
			owner := owners[entity]
			if owner != "" {
				owner = "/" + owner
			}
			lines = append(lines, fmt.Sprintf("%d %s %s %02d", list, name, owner, entity))
		}
		switch e.Kind {
		case Publisher, Subscription:
			add(0, e.Name)
			if e.Name == "/a/_action/feedback" {
				add(2, "/a")
			}
		case Server, Client:
			add(1, e.Name)
		}
	}
	slices.Sort(lines)
	return lines
}

func TestListsAndEndpointsMustAgree(t *testing.T) {
	c := cacheWithPeer()
	c.PutEndpoint(endpoint(9, Other, "")) // not ROS 2's
	c.ExpectNodes(peer)
	assert.False(t, c.NodesListed())

	c.SetNodes(peer, []NodeEntities{nodeWith("n", guid(1), dds.GUID{Prefix: dds.Prefix{2}, Entity: 5})})
	assert.True(t, c.NodesListed())
	assert.False(t, c.Consistent(), "a listed endpoint is unknown")
	assert.Equal(t, "/n", c.Owner(guid(1)))
	c.PutEndpoint(endpoint(1, Publisher, "/t"))
	assert.True(t, c.Consistent(), "a claim on another participant's endpoint does not count")

	c.SetNodes(peer, []NodeEntities{nodeWith("n")})
	assert.False(t, c.Consistent(), "an endpoint is not listed")
	assert.Equal(t, "/n", c.Owner(guid(1)), "it keeps its node until it goes")
	c.RemoveEndpoint(guid(1))
	assert.True(t, c.Consistent())
}

func TestListOutlastsItsParticipantUntilItIsForgotten(t *testing.T) {
	c := cacheWithPeer()
	c.SetNodes(peer, []NodeEntities{nodeWith("n")})
	c.RemoveParticipant(peer)
	assert.Empty(t, c.Snapshot().Nodes)
	c.PutParticipant(dds.ParticipantInfo{GUID: guid(0)}, "/")
	assert.Len(t, c.Snapshot().Nodes, 1)

	c.RemoveParticipant(peer)
	c.ForgetNodes(peer)
	assert.Empty(t, c.participants)
}

func TestNamesThatComeAndGoLeaveNothing(t *testing.T) {
	c := cacheWithPeer()
	for i := range 100 {
		name := fmt.Sprint("/t", i)
		_, stop := c.WatchPublishers(name, func(*Endpoint, bool) {})
		c.PutEndpoint(endpoint(i, Publisher, name))
		c.RemoveEndpoint(guid(i))
		stop()
	}
	assert.Empty(t, c.topics.changed)
	assert.Empty(t, c.topics.endpoints)
	assert.Empty(t, c.watchers)
}

func TestWatcherHearsOnlyItsTopicsPublishers(t *testing.T) {
	c := cacheWithPeer()
	c.PutEndpoint(endpoint(1, Publisher, "/t"))
	c.PutEndpoint(endpoint(2, Subscription, "/t"))
	var heard []string
	now, stop := c.WatchPublishers("/t", func(e *Endpoint, found bool) {
		heard = append(heard, fmt.Sprint(e.DDS.GUID.Entity, found, c.HasEndpoint(e.DDS.GUID)))
	})
	require.Len(t, now, 1)
	c.PutEndpoint(endpoint(3, Publisher, "/t"))
	c.PutEndpoint(endpoint(4, Publisher, "/other"))
	c.RemoveEndpoint(guid(2))
	c.RemoveEndpoint(guid(1))
	stop()
	c.RemoveEndpoint(guid(3))
	assert.Equal(t, []string{"3 true true", "1 false false"}, heard)
}
