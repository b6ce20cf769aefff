// Package server is what a discovery server knows and tells: the announcements of its clients, which of them
// each client needs, and their reliable delivery. Package discovery receives the announcements and keeps the
// clients' leases. No standard describes the protocol; it is that of Fast DDS.
//
// An announcement is kept as the bytes that came, once, and every client's queue points to it. A client is told
// of the endpoints of the other kind on its own topics, and of their participants. A super client is told of
// everything. An endpoint is sent only after its participant has been acknowledged, because a client drops an
// endpoint whose participant it does not know.
//
// Each client has sequence numbers of its own for each of the three built-in writers. Fast DDS's server has one
// sequence for all clients, and so sends each a GAP for all that is meant for the others. Here the work
// follows what a client needs, and a client that does not answer holds up no other.
package server
