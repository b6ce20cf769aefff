package rmw

import "github.com/gyre-ros/gyre/rtps/dds"

// SecurityFailures returns the peers, endpoints and messages that DDS Security has kept from the node's
// participant, and why. Without security, it lists the peers that have it.
func (n *Node) SecurityFailures() []dds.SecurityFailure {
	overDDS, ok := n.participant.Participant.(interface{ SecurityFailures() []dds.SecurityFailure })
	if !ok {
		return nil
	}
	return overDDS.SecurityFailures()
}
