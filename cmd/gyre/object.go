package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"github.com/gyre-ros/gyre/internal/rosname"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// object is a JSON object whose members keep their order.
type object []member

type member struct {
	key   string
	value any
}

func (o object) MarshalJSON() ([]byte, error) {
	text := bytes.NewBufferString("{")
	encoder := json.NewEncoder(text)
	encoder.SetEscapeHTML(false)
	for i, m := range o {
		if i > 0 {
			text.WriteByte(',')
		}
		fmt.Fprintf(text, "%q:", m.key)
		if err := encoder.Encode(m.value); err != nil {
			return nil, err
		}
	}
	return append(text.Bytes(), '}'), nil
}

// word spells a policy as ROS 2's files do, such as "best_effort".
func word(policy fmt.Stringer) string { return strings.ReplaceAll(policy.String(), " ", "_") }

func qosObject(q dds.QoS, historyKnown bool) object {
	o := object{{"reliability", word(q.Reliability)}, {"durability", word(q.Durability)}, {"liveliness", word(q.Liveliness)}}
	if historyKnown {
		o = append(o, member{"history", word(q.History)})
		if q.History == dds.KeepLast {
			o = append(o, member{"depth", max(q.Depth, 1)})
		}
	}
	for _, period := range []member{{"deadline", q.Deadline}, {"lifespan", q.Lifespan}, {"liveliness_lease", q.LivelinessLease}} {
		if period.value != time.Duration(0) {
			o = append(o, period)
		}
	}
	return o
}

// gid spells a GUID as ros2 does.
func gid(guid dds.GUID) string {
	return strings.ReplaceAll(fmt.Sprintf("% x", guid.Bytes()), " ", ".")
}

func endpointObjects(endpoints []rmw.Endpoint) []object {
	objects := []object{}
	for _, e := range endpoints {
		objects = append(objects, object{
			{"node", e.Node}, {"type", e.Type}, {"hash", e.Hash}, {"gid", gid(e.DDS.GUID)},
			{"qos", qosObject(e.DDS.QoS, !e.DDS.HistoryUnknown)},
		})
	}
	return objects
}

// printEndpoint prints what ros2 topic info --verbose does.
func printEndpoint(s *session, e rmw.Endpoint) {
	namespace, name := "_NODE_NAMESPACE_UNKNOWN_", "_NODE_NAME_UNKNOWN_"
	if e.Node != "" {
		namespace, name = rosname.Split(e.Node)
	}
	upper := func(policy fmt.Stringer) string { return strings.ToUpper(word(policy)) }
	period := func(d time.Duration) string {
		if d == 0 {
			return "Infinite"
		}
		return fmt.Sprintf("%d nanoseconds", d)
	}
	qos, history := e.DDS.QoS, upper(e.DDS.QoS.History)
	if e.DDS.HistoryUnknown {
		history = "UNKNOWN"
	} else if qos.History == dds.KeepLast {
		history += fmt.Sprintf(" (%d)", max(qos.Depth, 1))
	}
	s.out.Printf("Node name: %s\nNode namespace: %s\nTopic type: %s\nTopic type hash: %s\nEndpoint type: %s\nGID: %s\n",
		name, namespace, e.Type, cmp.Or(e.Hash, "INVALID"), upper(e.Kind), gid(e.DDS.GUID))
	s.out.Printf("QoS profile:\n  Reliability: %s\n  History (Depth): %s\n  Durability: %s\n  Lifespan: %s\n  Deadline: %s\n"+
		"  Liveliness: %s\n  Liveliness lease duration: %s\n\n",
		upper(qos.Reliability), history, upper(qos.Durability), period(qos.Lifespan), period(qos.Deadline),
		upper(qos.Liveliness), period(qos.LivelinessLease))
}
