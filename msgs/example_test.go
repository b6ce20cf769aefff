package msgs_test

import (
	"fmt"

	"github.com/gyre-ros/gyre/msgs"
)

func ExampleLookup() {
	for _, field := range msgs.Lookup("std_msgs/msg/Header").Fields {
		fmt.Println(field.TypeName(), field.Name)
	}
	// Output:
	// builtin_interfaces/Time stamp
	// string frame_id
}
