// Package roszenoh is ROS 2's conventions over Zenoh, as a middleware. They are those of rmw_zenoh, whose
// docs/design.md describes them:
//
//   - A topic or a service has the key DOMAIN/NAME/TYPE/HASH. Samples pass between all who share a key, whatever
//     their QoS.
//   - Each sample, request and reply has an attachment with a sequence number, a time and the sender's GID.
//   - Each node and endpoint has a liveliness token. The tokens are the graph, and say who is matched.
//   - A server is a queryable, and a call is a query.
//   - A transient-local publisher has a queryable from which subscriptions fetch what they lack.
//
// A router does not return a session's own messages, so the endpoints of one participant reach each other directly.
//
// Locks are taken in this order: participant.mu, publisher.mu, subscription.mu or client.mu, and then those of the
// session. No callback of a subscription runs under any of them.
package roszenoh
