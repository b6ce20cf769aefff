// Use exercises the code generated from ../src, in a module of its own.
package main

import (
	"fmt"

	"example.com/robot/gen/awkward"
	"example.com/robot/gen/gears"
	"example.com/robot/gen/range_"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/action"
	"github.com/gyre-ros/gyre/typesupport"
)

var _ = func(node *rmw.Node) (*awkward.Thing_Client, error) {
	return action.NewClient(node, "thing", awkward.Thing_Action)
}

func main() {
	m := awkward.NewThing()
	m.Clone_, m.X1, m.X1_ = true, 1, 2
	m.Spans = []range_.Span{{From: 'a', To: 'z'}}
	codec, _ := typesupport.CodecOf[awkward.NewThing_]()
	payload, err := codec.Append(nil, &awkward.NewThing_{Thing: *m})
	var got awkward.NewThing_
	fmt.Println(err, codec.Unmarshal(payload, &got), got.Thing.Equal(m.Clone()))
	fmt.Println(m.Equal_, m.Type, m.Edges, m.Wide, m.Parts, got.Thing.Spans)
	fmt.Println(awkward.Thing_UNSET, awkward.Thing_FAR, awkward.Thing_TYPE, awkward.Thing_Request_TYPE)
	fmt.Println(awkward.Thing_Service.Type.Hash(), awkward.Thing_Action.Type.Hash(), awkward.NewThing_Service.Type.Hash())

	m.Wide[0] = "😀😀"
	_, err = codec.Append(nil, &awkward.NewThing_{Thing: *m})
	fmt.Println(err)
	vehicle()
}

func vehicle() {
	m := awkward.NewVehicle()
	m.Fans, m.Past = []awkward.Level{awkward.Level_LOW, 9}, [2]gears.Gear{gears.Gear_DRIVE, gears.Gear_DRIVE}
	codec, _ := typesupport.CodecOf[awkward.Vehicle]()
	payload, err := codec.AppendXCDR2(nil, m)
	var got awkward.Vehicle
	fmt.Println(err, codec.Unmarshal(payload, &got), got.Equal(m), got.Gear, got.Fans, got.Past, got.Heat)
	fmt.Println(codec.Type.Keyed(), codec.Type.Extensibility == typesupport.Appendable, codec.Type.Hash())
}
