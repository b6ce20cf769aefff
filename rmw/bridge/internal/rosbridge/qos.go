package rosbridge

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/gyre-ros/gyre/internal/rosparam"
	"github.com/gyre-ros/gyre/internal/rosqos"
)

// defaultDepth is that of a publisher that is given no QoS (4.2.2).
const defaultDepth = 100

// qos is a QoS profile (4.2.1). A subscription's is not needed, since each publisher is heard with its own.
type qos struct {
	History     string `json:"history"`
	Depth       int64  `json:"depth"`
	Reliability string `json:"reliability"`
	Durability  string `json:"durability"`
	Deadline    period `json:"deadline"`
	Lifespan    period `json:"lifespan"`
}

// period is zero for one that is infinite or not given.
type period struct {
	time.Duration
	bestAvailable bool
}

func (p *period) UnmarshalJSON(text []byte) error {
	var word string
	var seconds float64
	var parts struct{ Secs, Nsecs float64 }
	switch {
	case json.Unmarshal(text, &word) == nil && (word == "" || word == "infinite" || word == rosqos.BestAvailable):
		p.bestAvailable = word == rosqos.BestAvailable
	case json.Unmarshal(text, &parts) == nil:
		seconds = parts.Secs + parts.Nsecs*1e-9
	case json.Unmarshal(text, &seconds) != nil:
		return fmt.Errorf(`the duration %.40s is neither seconds, {"secs": S, "nsecs": N} nor "infinite"`, text)
	}
	if seconds < 0 || seconds > math.MaxInt32 {
		return fmt.Errorf("a duration cannot be %v s", seconds)
	}
	p.Duration = time.Duration(math.Round(seconds * float64(time.Second)))
	return nil
}

// profileOf returns the QoS of the publisher that a request asks for.
func profileOf(r *request) (rosqos.Profile, error) {
	profile := rosqos.Profile{QoS: rosqos.Latched()}
	q := r.QoS
	if q == nil {
		if !r.Latch {
			profile.Depth = cmp.Or(max(r.QueueSize, 0), defaultDepth)
		}
		return profile, nil
	}
	word := func(policy, given string) error {
		return profile.Override(policy, rosparam.Of(cmp.Or(given, rosqos.SystemDefault)))
	}
	profile.Deadline = q.Deadline.Duration
	profile.BestAvailable.Deadline = q.Deadline.bestAvailable
	profile.Lifespan = q.Lifespan.Duration
	err := errors.Join(word(rosqos.History.Name, q.History), word(rosqos.Reliability.Name, q.Reliability),
		word(rosqos.Durability.Name, q.Durability), profile.Override("depth", rosparam.Of(q.Depth)))
	return profile, err
}
