package middleware

import (
	"strings"

	"github.com/gyre-ros/gyre/typesupport"
)

// DDSType is the inverse of [ROSType]. It also takes a name like "std_msgs/String".
func DDSType(name string) string {
	if !strings.Contains(name, "/") {
		return name
	}
	if strings.Count(name, "/") == 1 {
		name = strings.Replace(name, "/", "/msg/", 1)
	}
	return (&typesupport.Type{Name: name}).DDSName()
}

// ROSType returns a DDS type's name as ROS 2 spells it, or as it is if it is not ROS 2's.
func ROSType(ddsName string) string {
	if name, ok := typesupport.NameFromDDS(ddsName); ok {
		return name
	}
	return ddsName
}
