// Package msgs lists the standard interfaces of ROS 2 Jazzy, for tools that look types up by name.
//
// Each folder below is one ROS package, with its definitions and the Go generated from them. A node
// imports just those that it uses; importing this package links them all. test_msgs is there for
// tests, and is not listed.
package msgs

import "github.com/gyre-ros/gyre/typesupport"

//go:generate go run ./internal/generate

// Lookup returns the standard type with the given full name, or nil. It also finds the types that
// services and actions imply, such as "std_srvs/srv/Trigger_Request".
func Lookup(name string) *typesupport.Type {
	for _, t := range Types() {
		if found := t.Find(name); found != nil {
			return found
		}
	}
	return nil
}
