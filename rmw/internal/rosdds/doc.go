// Package rosdds is ROS 2's conventions over DDS, as a [middleware.Participant]: the names of topics and
// types, the lists of nodes on ros_discovery_info, and services on pairs of topics.
//
// # Locks
//
// The locks of this package are taken before those of the graph and of package rtps. The exceptions are
// the selector's lock and those of signals: rtps may take them under its own, so nothing is called under
// them. No mutex is held across a call that writes or waits in package rtps, because such a call may run
// inline callbacks.
package rosdds
