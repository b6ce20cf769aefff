package rmw

import (
	"github.com/gyre-ros/gyre/internal/rosqos"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// DefaultQoS is ROS 2's default: reliable, volatile, the last 10 messages.
func DefaultQoS() dds.QoS { return rosqos.Default() }

// SensorData is for readings that soon go stale: best effort, the last 5 messages.
func SensorData() dds.QoS { return rosqos.SensorData() }

// Latched hands the last message to subscriptions that come later: reliable, transient local, depth 1.
func Latched() dds.QoS { return rosqos.Latched() }

// ParameterEventsQoS is that of /parameter_events: reliable, the last 1000 messages.
func ParameterEventsQoS() dds.QoS { return rosqos.ParameterEvents() }

// RosoutQoS is that of /rosout: reliable, transient local, the last 1000 messages of the last 10 s.
func RosoutQoS() dds.QoS { return rosqos.Rosout() }

// ClockQoS is that of /clock: best effort, the last message.
func ClockQoS() dds.QoS { return rosqos.Clock() }
