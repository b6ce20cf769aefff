// Package entitiesinfo reads and writes ros_discovery_info, on which each participant lists its nodes
// and their readers and writers.
//
// The message has two layouts under one type name. A reader that is sent the other one misreads a
// length, and may then try to allocate gigabytes, so each peer must get only its own.
package entitiesinfo

import (
	"bytes"
	"slices"

	"github.com/gyre-ros/gyre/msgs/rmw_dds_common"
	"github.com/gyre-ros/gyre/rmw/internal/graph"
	"github.com/gyre-ros/gyre/rmw/internal/rosdds/mangle"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport"
)

// Topic is the DDS topic.
var Topic = rtps.Topic{Name: "ros_discovery_info", Type: "rmw_dds_common::msg::dds_::ParticipantEntitiesInfo_"}

// QoS returns the settings of the topic's writers and readers. They announce a type hash, for
// rmw_cyclonedds logs a warning about each endpoint of another vendor that has none.
func QoS() dds.QoS {
	hash := new(rmw_dds_common.ParticipantEntitiesInfo).ROSType().Hash()
	return dds.QoS{Durability: dds.TransientLocal, UserData: mangle.TypeHash.Append(nil, hash)}
}

// Layout is a form of the message.
type Layout uint8

// The layouts.
const (
	Jazzy  Layout = iota // ids of 16 bytes, since Iron
	Humble               // ids of 24 bytes, of which the last 8 are zero
)

type humbleInfo struct {
	typesupport.Package `ros:"rmw_dds_common"`
	ID                  [24]uint8
	Nodes               []humbleNode
}

type humbleNode struct {
	typesupport.Package `ros:"rmw_dds_common"`
	Namespace           string `rostype:"string<=256"`
	NodeName            string `rostype:"string<=256"`
	Readers, Writers    []humbleID
}

type humbleID struct {
	typesupport.Package `ros:"rmw_dds_common"`
	Data                [24]uint8
}

// Encode serializes the nodes of a participant.
func Encode(layout Layout, participant dds.GUID, nodes []graph.NodeEntities) ([]byte, error) {
	if layout == Humble {
		return encode(&humbleInfo{ID: toHumble(participant).Data, Nodes: convert(nodes, func(n graph.NodeEntities) humbleNode {
			return humbleNode{Namespace: n.Namespace, NodeName: n.Name, Readers: convert(n.Readers, toHumble), Writers: convert(n.Writers, toHumble)}
		})})
	}
	return encode(&rmw_dds_common.ParticipantEntitiesInfo{
		GID: toJazzy(participant),
		NodeEntitiesInfoSeq: convert(nodes, func(n graph.NodeEntities) rmw_dds_common.NodeEntitiesInfo {
			return rmw_dds_common.NodeEntitiesInfo{
				NodeNamespace: n.Namespace, NodeName: n.Name,
				ReaderGIDSeq: convert(n.Readers, toJazzy), WriterGIDSeq: convert(n.Writers, toJazzy),
			}
		}),
	})
}

// Decode reads a message of either layout.
func Decode(payload []byte) ([]graph.NodeEntities, Layout, error) {
	if layoutOf(payload) == Humble {
		info, err := decode[humbleInfo](payload)
		return convert(info.Nodes, func(n humbleNode) graph.NodeEntities {
			return graph.NodeEntities{
				NodeName: graph.NodeName{Namespace: n.Namespace, Name: n.NodeName},
				Readers:  convert(n.Readers, fromHumble), Writers: convert(n.Writers, fromHumble),
			}
		}), Humble, err
	}
	info, err := decode[rmw_dds_common.ParticipantEntitiesInfo](payload)
	return convert(info.NodeEntitiesInfoSeq, func(n rmw_dds_common.NodeEntitiesInfo) graph.NodeEntities {
		return graph.NodeEntities{
			NodeName: graph.NodeName{Namespace: n.NodeNamespace, Name: n.NodeName},
			Readers:  convert(n.ReaderGIDSeq, fromJazzy), Writers: convert(n.WriterGIDSeq, fromJazzy),
		}
	}), Jazzy, err
}

// layoutOf looks at what follows the header and the participant's GUID. Humble has eight zeros there,
// and then the number of nodes. Jazzy has that number at once, and nothing more if it is zero.
func layoutOf(payload []byte) Layout {
	const afterGUID, zeros, count = 4 + 16, 8, 4
	if len(payload) >= afterGUID+zeros+count && bytes.HasPrefix(payload[afterGUID:], make([]byte, zeros)) {
		return Humble
	}
	return Jazzy
}

func toJazzy(g dds.GUID) rmw_dds_common.Gid    { return rmw_dds_common.Gid{Data: g.Bytes()} }
func fromJazzy(id rmw_dds_common.Gid) dds.GUID { return dds.GUIDFromBytes(id.Data) }
func fromHumble(id humbleID) dds.GUID          { return dds.GUIDFromBytes([16]byte(id.Data[:])) }

func toHumble(g dds.GUID) (id humbleID) {
	*(*[16]byte)(id.Data[:]) = g.Bytes()
	return id
}

func convert[A, B any](from []A, f func(A) B) []B {
	to := slices.Grow([]B(nil), len(from))
	for _, a := range from {
		to = append(to, f(a))
	}
	return to
}

func encode[T any, P typesupport.Pointer[T]](msg *T) ([]byte, error) {
	codec, err := typesupport.CodecOf[T, P]()
	if err != nil {
		return nil, err
	}
	return codec.Append(nil, msg)
}

func decode[T any, P typesupport.Pointer[T]](payload []byte) (msg T, err error) {
	codec, err := typesupport.CodecOf[T, P]()
	if err == nil {
		err = codec.Unmarshal(payload, &msg)
	}
	return msg, err
}
