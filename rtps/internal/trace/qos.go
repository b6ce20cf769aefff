package trace

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/gyre-ros/gyre/rtps/dds"
)

// QoS returns what stands between the braces of a trace's QOS={...}. Kinds are numbers, durations
// are nanoseconds with 2^63-1 for infinity, and no limit is -1.
func QoS(q *dds.QoS) string {
	var b strings.Builder
	fmt.Fprintf(&b, "user_data=%s,durability=%d,deadline=%d,latency_budget=%d,liveliness=%d:%d,",
		Octets(q.UserData), q.Durability, period(q.Deadline), q.LatencyBudget, q.Liveliness, period(q.LivelinessLease))
	fmt.Fprintf(&b, "reliability=%d:%d,lifespan=%d,destination_order=%d,history=%d:%d,",
		digit(q.Reliability == dds.Reliable), period(q.MaxBlockingTime), period(q.Lifespan), q.DestinationOrder,
		q.History, max(q.Depth, 1))
	fmt.Fprintf(&b, "resource_limits=%d:%d:%d,ownership=%d,ownership_strength=%d,presentation=%d:%d:%d,",
		limit(q.MaxSamples), limit(q.MaxInstances), limit(q.MaxSamplesPerInstance), q.Ownership, q.Strength,
		q.Presentation.Scope, digit(q.Presentation.Coherent), digit(q.Presentation.Ordered))
	representations := q.Representations
	if len(representations) == 0 {
		representations = []dds.Representation{dds.XCDR1}
	}
	fmt.Fprintf(&b, "partition={%s},time_based_filter=%d,transport_priority=%d,data_representation=%d(%s)",
		commas("%q", q.Partitions), q.MinimumSeparation, q.TransportPriority,
		len(representations), commas("%d", representations))
	return b.String()
}

// Process returns the property_list by which a trace says which process a participant belongs to.
func Process() string {
	host, _ := os.Hostname()   // empty is unknown
	path, _ := os.Executable() // likewise
	return fmt.Sprintf(`{1:"__ProcessName":%q,1:"__Pid":"%d",1:"__Hostname":%q}`, filepath.Base(path), os.Getpid(), host)
}

// Octets returns user data as a trace spells it: its length, then the quoted bytes in angle brackets.
func Octets(data []byte) string {
	if len(data) == 0 {
		return "0<>"
	}
	return fmt.Sprintf("%d<%s>", len(data), strconv.Quote(string(data)))
}

func commas[T any](format string, values []T) string {
	texts := make([]string, len(values))
	for i, v := range values {
		texts[i] = fmt.Sprintf(format, v)
	}
	return strings.Join(texts, ",")
}

func period(d time.Duration) int64 {
	if d == 0 {
		return math.MaxInt64
	}
	return int64(d)
}

func limit(n int) int {
	if n == 0 {
		return -1
	}
	return n
}

func digit(set bool) int {
	if set {
		return 1
	}
	return 0
}
