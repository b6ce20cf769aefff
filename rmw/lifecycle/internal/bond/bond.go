// Package bond has the message of ROS 2's package of that name.
package bond

import (
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/typesupport"
)

// Status is a heartbeat of one end of a bond, or its goodbye.
type Status struct {
	typesupport.Package `ros:"bond"`

	Header std_msgs.Header
	// ID is the same at both ends of a bond, and InstanceID tells them apart.
	ID         string
	InstanceID string
	Active     bool
	// The two durations, in seconds, only inform whoever looks at the topic.
	HeartbeatTimeout float32
	HeartbeatPeriod  float32
}
