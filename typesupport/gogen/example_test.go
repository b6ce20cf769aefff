package gogen_test

import (
	"fmt"
	"log"

	"github.com/gyre-ros/gyre/msgs"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/gogen"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

func ExampleGenerate() {
	wheel, err := rosidl.ParseSchema("my_robot/msg/Wheel", "ros2msg", "float64 radius")
	if err != nil {
		log.Fatal(err)
	}
	files, err := gogen.Generate(gogen.Config{
		Types:      []*typesupport.Type{wheel},
		ImportPath: "example.com/robot/msgs",
		Standard:   msgs.Types(),
	})
	if err != nil {
		log.Fatal(err)
	}
	for name := range files {
		fmt.Println(name)
	}
	// Output: my_robot/types.gen.go
}
