package roszenoh

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/gyre-ros/gyre/rmw/internal/middleware"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// A token spells a QoS with the numbers of rmw's enumerations, and leaves out each value that is rmw_zenoh's default:
//
//	RELIABILITY:DURABILITY:HISTORY,DEPTH:DEADLINE_S,NS:LIFESPAN_S,NS:LIVELINESS,LEASE_S,NS
const (
	rmwBestEffort     = "2"
	rmwTransientLocal = "1"
	rmwKeepAll        = "2"
	rmwManualByTopic  = "3"
	defaultDepth      = 42
	// The default of each duration is infinite, which rmw spells as the largest int64 of nanoseconds.
	infinite = time.Duration(math.MaxInt64)
)

func spellQoS(q *dds.QoS) string {
	return fmt.Sprintf("%s:%s:%s,%s:%s:%s:%s,%s",
		wordIf(rmwBestEffort, q.Reliability == dds.BestEffort),
		wordIf(rmwTransientLocal, q.Durability != dds.Volatile),
		wordIf(rmwKeepAll, q.History == dds.KeepAll), spellNumber(int64(q.Depth), defaultDepth),
		spellDuration(q.Deadline), spellDuration(q.Lifespan),
		wordIf(rmwManualByTopic, q.Liveliness == dds.ManualByTopic), spellDuration(q.LivelinessLease))
}

func wordIf(word string, on bool) string {
	if on {
		return word
	}
	return ""
}

func spellNumber(n, usual int64) string { return wordIf(strconv.FormatInt(n, 10), n != usual) }

func spellDuration(d time.Duration) string {
	d = cmp.Or(d, infinite)
	return spellNumber(int64(d/time.Second), int64(infinite/time.Second)) + "," + spellNumber(int64(d%time.Second), int64(infinite%time.Second))
}

func parseQoS(text string) (q dds.QoS, ok bool) {
	fields := strings.Split(strings.ReplaceAll(text, ",", ":"), ":")
	const fieldCount = 11
	if len(fields) < fieldCount {
		return q, false
	}
	ok = true
	number := func(field int, usual, limit int64) int64 {
		if fields[field] == "" {
			return usual
		}
		n, err := strconv.ParseUint(fields[field], 10, 64)
		ok = ok && err == nil
		return int64(min(n, uint64(limit)))
	}
	duration := func(field int) time.Duration {
		seconds := time.Duration(number(field, int64(infinite/time.Second), int64(infinite/time.Second))) * time.Second
		rest := time.Duration(number(field+1, int64(infinite%time.Second), int64(infinite-seconds)))
		return (seconds + rest) % infinite
	}
	q = dds.QoS{Depth: int(number(3, defaultDepth, math.MaxInt32)), Deadline: duration(4), Lifespan: duration(6), LivelinessLease: duration(9)}
	if fields[0] == rmwBestEffort {
		q.Reliability = dds.BestEffort
	}
	if fields[1] == rmwTransientLocal {
		q.Durability = dds.TransientLocal
	}
	if fields[2] == rmwKeepAll {
		q.History = dds.KeepAll
	}
	if fields[8] == rmwManualByTopic {
		q.Liveliness = dds.ManualByTopic
	}
	return q, ok
}

// checkSpec names what an endpoint asks for and Zenoh cannot do.
func checkSpec(spec *middleware.Spec) error {
	q := &spec.QoS
	if min(q.Deadline, q.Lifespan, q.LivelinessLease, q.MaxBlockingTime) < 0 || min(q.Depth, q.MaxSamples, q.MaxSamplesPerInstance) < 0 {
		return errors.New("a duration or a limit of the QoS is negative")
	}
	for _, feature := range []struct {
		name  string
		asked bool
	}{
		{"avoid_ros_namespace_conventions", spec.AvoidConventions},
		{"manual liveliness", q.Liveliness != dds.Automatic},
		{"partitions", len(q.Partitions) > 0},
		{"exclusive ownership", q.Ownership != dds.SharedOwnership},
		{"ordering by source timestamp", q.DestinationOrder != dds.ByReception},
		{"minimum separation", q.MinimumSeparation != 0},
		{"coherent or ordered access", q.Presentation != dds.Presentation{}},
	} {
		if feature.asked {
			return fmt.Errorf("%w: Zenoh has no %s", errors.ErrUnsupported, feature.name)
		}
	}
	return nil
}
