package dynamic_test

import (
	"fmt"
	"log"
	"time"

	"github.com/gyre-ros/gyre/typesupport/dynamic"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

func Example() {
	wheel, err := rosidl.ParseSchema("my_robot/msg/Wheel", "ros2msg", "string name\nfloat64 radius 0.1\nint64[] ticks")
	if err != nil {
		log.Fatal(err)
	}
	m := dynamic.New(wheel)
	if err := m.SetYAML("{name: left, ticks: [1, 2]}", time.Now()); err != nil {
		log.Fatal(err)
	}
	payload, err := dynamic.Codec(wheel).Append(nil, m)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d bytes: %s\n", len(payload), dynamic.JSON(m))
	// Output: 52 bytes: {"name":"left","radius":0.1,"ticks":[1,2]}
}
