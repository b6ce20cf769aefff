package rosidl_test

import (
	"fmt"
	"log"

	"github.com/gyre-ros/gyre/msgs"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

func ExampleLoader() {
	loader, err := rosidl.NewLoader(rosidl.Config{Prefixes: rosidl.AmentPrefixes(), Builtin: msgs.Types()})
	if err != nil {
		log.Fatal(err)
	}
	response, err := loader.Load("std_srvs/srv/Trigger_Response")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(response.Text())
	// Output:
	// bool success
	// string message
}
