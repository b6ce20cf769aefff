package rosqos

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/internal/rosparam"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// The durations that have a meaning of their own in rmw/types.h. Package dds spells an infinite one as zero.
const (
	infinite            time.Duration = math.MaxInt64
	bestAvailablePeriod               = infinite - 1
)

// Profile is a QoS with what only ROS 2 can say of one.
type Profile struct {
	dds.QoS
	// BestAvailable marks the policies that [Profile.Resolve] chooses.
	BestAvailable Flags
	// AvoidConventions makes the ROS name the DDS topic's, without the prefix "rt".
	AvoidConventions bool
}

// Flags has a flag for each policy that can be best available.
type Flags struct {
	Reliability, Durability, Liveliness, Deadline, LivelinessLease bool
}

// Override sets a policy as the parameter qos_overrides.TOPIC.SIDE.POLICY does.
func (p *Profile) Override(policy string, v rosparam.Value) error {
	var ignored bool
	switch policy {
	case History.Name:
		return setKind(History, &p.History, &ignored, wordOf(v))
	case Reliability.Name:
		return setKind(Reliability, &p.Reliability, &p.BestAvailable.Reliability, wordOf(v))
	case Durability.Name:
		return setKind(Durability, &p.Durability, &p.BestAvailable.Durability, wordOf(v))
	case Liveliness.Name:
		return setKind(Liveliness, &p.Liveliness, &p.BestAvailable.Liveliness, wordOf(v))
	case "depth":
		if err := checkCount(v, math.MaxInt32); err != nil {
			return err
		}
		p.Depth = int(v.Integer)
	case "deadline":
		return setPeriod(&p.Deadline, &p.BestAvailable.Deadline, v)
	case "lifespan":
		return setPeriod(&p.Lifespan, &ignored, v)
	case "liveliness_lease_duration":
		return setPeriod(&p.LivelinessLease, &p.BestAvailable.LivelinessLease, v)
	case "avoid_ros_namespace_conventions":
		if v.Type != rosparam.Bool {
			return fmt.Errorf("%.80s is not true or false", v.YAML())
		}
		p.AvoidConventions = v.Bool
	default:
		return fmt.Errorf("%.80q is not a policy that can be overridden", policy)
	}
	return nil
}

func wordOf(v rosparam.Value) string {
	if v.Type == rosparam.String {
		return v.String
	}
	return v.YAML()
}

func setKind[K ~uint8](policy Policy[K], kind *K, bestAvailable *bool, word string) error {
	parsed, err := policy.Parse(word)
	if err != nil {
		return err
	}
	*kind = parsed
	*bestAvailable = word == BestAvailable
	return nil
}

func setPeriod(period *time.Duration, bestAvailable *bool, nanoseconds rosparam.Value) error {
	if err := checkCount(nanoseconds, math.MaxInt64); err != nil {
		return err
	}
	*period = time.Duration(nanoseconds.Integer)
	*bestAvailable = *period == bestAvailablePeriod
	if *period >= bestAvailablePeriod {
		*period = 0
	}
	return nil
}

func checkCount(v rosparam.Value, limit int64) error {
	if v.Type != rosparam.Integer || v.Integer < 0 || v.Integer > limit {
		return fmt.Errorf("%.80s is not an integer from 0 to %d", v.YAML(), limit)
	}
	return nil
}

// Side says whether a profile is a publisher's or a subscription's, as qos_overrides spells that.
type Side string

// The sides of a topic.
const (
	Publisher    Side = "publisher"
	Subscription Side = "subscription"
)

// DependsOnPeers reports whether the result of [Profile.Resolve] can depend on its peers.
func (p *Profile) DependsOnPeers(side Side) bool {
	best := p.BestAvailable
	return best.Liveliness || best.Deadline || best.LivelinessLease || side == Subscription && (best.Reliability || best.Durability)
}

// Resolve returns the QoS with each best-available policy at the strongest value that still matches
// all the peers, who are on the other side of the topic. The rules are those of
// qos_profile_get_best_available_for_publisher and _for_subscription in rmw_dds_common.
func (p *Profile) Resolve(side Side, peers []dds.QoS) dds.QoS {
	best := bestOffer(peers)
	if side == Subscription {
		best = bestRequest(peers)
	}
	q := p.QoS
	if p.BestAvailable.Reliability {
		q.Reliability = best.Reliability
	}
	if p.BestAvailable.Durability {
		q.Durability = best.Durability
	}
	if p.BestAvailable.Liveliness {
		q.Liveliness = best.Liveliness
	}
	if p.BestAvailable.Deadline {
		q.Deadline = best.Deadline
	}
	if p.BestAvailable.LivelinessLease {
		q.LivelinessLease = best.LivelinessLease
	}
	return q
}

// bestOffer returns what a publisher must offer to match every subscription.
func bestOffer(subscriptions []dds.QoS) dds.QoS {
	q := dds.QoS{Reliability: dds.Reliable, Durability: dds.TransientLocal}
	for _, peer := range subscriptions {
		if peer.Liveliness != dds.Automatic {
			q.Liveliness = dds.ManualByTopic
		}
		q.Deadline = slices.MinFunc([]time.Duration{q.Deadline, peer.Deadline}, comparePeriods)
		q.LivelinessLease = slices.MinFunc([]time.Duration{q.LivelinessLease, peer.LivelinessLease}, comparePeriods)
	}
	return q
}

// bestRequest returns the most that a subscription can ask of every publisher. With none it asks
// for the least, so that it matches any that comes.
func bestRequest(publishers []dds.QoS) dds.QoS {
	if len(publishers) == 0 {
		return dds.QoS{Reliability: dds.BestEffort}
	}
	q := dds.QoS{Durability: dds.TransientLocal, Liveliness: dds.ManualByTopic, Deadline: 1, LivelinessLease: 1}
	for _, peer := range publishers {
		if peer.Reliability != dds.Reliable {
			q.Reliability = dds.BestEffort
		}
		if peer.Durability == dds.Volatile {
			q.Durability = dds.Volatile
		}
		if peer.Liveliness != dds.ManualByTopic {
			q.Liveliness = dds.Automatic
		}
		q.Deadline = slices.MaxFunc([]time.Duration{q.Deadline, peer.Deadline}, comparePeriods)
		q.LivelinessLease = slices.MaxFunc([]time.Duration{q.LivelinessLease, peer.LivelinessLease}, comparePeriods)
	}
	return q
}

func comparePeriods(a, b time.Duration) int {
	return cmp.Compare(cmp.Or(a, infinite), cmp.Or(b, infinite))
}
