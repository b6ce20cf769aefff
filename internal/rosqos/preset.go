package rosqos

import (
	"time"

	"github.com/gyre-ros/gyre/rtps/dds"
)

// Default is rmw_qos_profile_default.
func Default() dds.QoS { return dds.QoS{Depth: 10} }

// SensorData is rmw_qos_profile_sensor_data.
func SensorData() dds.QoS { return dds.QoS{Reliability: dds.BestEffort, Depth: 5} }

// Latched is rcl_action_qos_profile_status_default, and the usual QoS of a map.
func Latched() dds.QoS { return dds.QoS{Durability: dds.TransientLocal, Depth: 1} }

// ParameterEvents is rmw_qos_profile_parameter_events.
func ParameterEvents() dds.QoS { return dds.QoS{Depth: 1000} }

// Rosout is rcl_qos_profile_rosout_default.
func Rosout() dds.QoS {
	return dds.QoS{Durability: dds.TransientLocal, Depth: 1000, Lifespan: 10 * time.Second}
}

// Clock is rclcpp's ClockQoS.
func Clock() dds.QoS { return dds.QoS{Reliability: dds.BestEffort, Depth: 1} }

// Presets returns the profiles that ros2's --qos-profile takes, by name.
func Presets() map[string]dds.QoS {
	return map[string]dds.QoS{
		"default":               Default(),
		SystemDefault:           Default(),
		BestAvailable:           Default(),
		"services_default":      Default(),
		"sensor_data":           SensorData(),
		"action_status_default": Latched(),
		"parameters":            ParameterEvents(),
		"parameter_events":      ParameterEvents(),
	}
}
