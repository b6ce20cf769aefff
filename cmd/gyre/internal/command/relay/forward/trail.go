package forward

import (
	"fmt"
	"hash/fnv"
	"math/rand/v2"
	"strings"

	"github.com/gyre-ros/gyre/internal/rosname"
	"github.com/gyre-ros/gyre/rmw"
)

// Nothing can be added to a message, so loops and repetitions are found from the graph.
//
// Each side of each relay has a random id, and a node that is named after it. So anyone can see which sides
// are in a system. Each endpoint of a relay announces its trail: the endpoint that it stands for, and the sides
// that lie between. Two rules follow, with which relays may be joined in any way:
//
//   - Nothing is passed to a system that has a side of its trail, since that is where it came from.
//   - Nothing is passed to a system that it already reaches by a better trail.
//
// On DDS the trail is in the endpoint's user data, which comes with the endpoint. Zenoh has none, but there the
// name of the node comes with the endpoint. So there each endpoint has a node of its own: _relay_ID_via_TRAIL.
const (
	nodePrefix     = "_relay_"
	trailSeparator = "_via_"
	idSeparator    = "_"
	userDataKey    = "gyrerelay="
)

// sideID identifies one side of one run of a relay.
type sideID string

func newSideID() sideID { return sideID(spellID(rand.Uint64())) }

// spellID keeps 48 bits, so that the longest trail fits in the name of a node.
func spellID(id uint64) string { return fmt.Sprintf("%012x", id&(1<<48-1)) }

// trail is the id of an origin and then those of sides, joined by idSeparator. It is empty for an endpoint that
// is no relay's.
type trail string

func trailOf(e *rmw.Endpoint) trail {
	if _, rest, found := strings.Cut(string(e.DDS.QoS.UserData), userDataKey); found {
		ids, _, _ := strings.Cut(rest, ";")
		return trail(ids)
	}
	_, node := rosname.Split(e.Node)
	_, t, _ := parseNodeName(node)
	return t
}

// trailFrom returns the trail of what stands for an endpoint on a side.
func trailFrom(e *rmw.Endpoint, id sideID) trail {
	t := trailOf(e)
	if t == "" {
		guid, hash := e.DDS.GUID.Bytes(), fnv.New64a()
		_, _ = hash.Write(guid[:]) // it never fails
		t = trail(spellID(hash.Sum64()))
	}
	return t + idSeparator + trail(id)
}

// trailTo returns the trail of a subscription, which stands for all listeners on a side and so has no one origin.
func trailTo(id sideID) trail { return trail(spellID(rand.Uint64())) + idSeparator + trail(id) }

// parseNodeName reports false for a node that is no relay's.
func parseNodeName(name string) (id sideID, t trail, ok bool) {
	rest, ok := strings.CutPrefix(name, nodePrefix)
	if !ok {
		return "", "", false
	}
	own, behind, _ := strings.Cut(rest, trailSeparator)
	return sideID(own), trail(behind), true
}

func (t trail) nodeName(id sideID) string {
	if t == "" {
		return nodePrefix + string(id)
	}
	return nodePrefix + string(id) + trailSeparator + string(t)
}

func (t trail) userData() []byte { return []byte(userDataKey + t + ";") }

func (t trail) origin() string {
	origin, _, _ := strings.Cut(string(t), idSeparator)
	return origin
}

func (t trail) sides() (ids []sideID) {
	for _, id := range strings.Split(string(t), idSeparator)[1:] {
		ids = append(ids, sideID(id))
	}
	return ids
}

// isBetterThan puts the trail with fewer sides first. Of two as long, all relays choose the same.
func (t trail) isBetterThan(other trail) bool {
	return len(t) < len(other) || len(t) == len(other) && t < other
}
