package transport

// Role says what a socket receives.
type Role uint8

// The roles of a participant's sockets.
const (
	UnicastData Role = iota
	UnicastDiscovery
	MulticastData
	MulticastDiscovery
	// Everything is the role of the one socket of a network in memory.
	Everything
)

// Multicast reports whether the socket receives what is sent to the multicast group.
func (r Role) Multicast() bool { return r != UnicastData && r != UnicastDiscovery }

// String returns the name by which logs and the trace know the socket.
func (r Role) String() string {
	return [...]string{
		UnicastData: "data", UnicastDiscovery: "discovery",
		MulticastData: "data multicast", MulticastDiscovery: "discovery multicast", Everything: "memory",
	}[r]
}
