// Package rmw is a ROS 2 client library: nodes, topics, services, parameters, the graph, time and logs.
//
// [Main] runs a [Node]. Make whatever it needs with [NewPublisher], [Subscribe], [NewService], [NewClient],
// [DeclareParam] and [NewTimer]. There is no executor and nothing to spin: each starts working at once.
//
// # Callbacks
//
// A callback owns its message and runs on a goroutine of its subscription, in order with that
// subscription's other calls. It may block, publish, call a service or close anything. Callbacks of
// different subscriptions run concurrently unless they are in one [Group]. [Inline] and [Borrowed]
// trade some of this for speed. A callback's panic is logged, and the node goes on.
//
// # Ownership
//
// A node owns all that is made on it, and the nodes of a process share one DDS participant, which
// closes with the last of them. Every Close may be called at any moment, more than once and from any
// callback. Only [Node.Close] waits for the callbacks that are running, and only for a bounded time.
//
// All methods are safe for concurrent use. No lock of this package is held while a callback runs,
// except for its group's, and the one that makes parameter validators take turns.
// Nor is one held across a call that sends through the middleware, which may run inline callbacks.
package rmw
