// Package metrics serves a node's own counters in Prometheus's text format.
//
// "gyre launch --metrics" measures processes, nodes and topics from outside, and needs nothing of a node. This package
// adds what only the node's process knows, such as retransmissions and samples that it lost or refused.
package metrics

import (
	"net/http"

	"github.com/gyre-ros/gyre/internal/promtext"
	"github.com/gyre-ros/gyre/rmw"
)

// Handler serves the counters of [rmw.Node.Stats]. They are those of the node's participant, so nodes that share one
// need only one handler.
func Handler(node *rmw.Node) http.Handler {
	return promtext.Handler(func(page *promtext.Page) { collect(page, node) })
}

func collect(page *promtext.Page, node *rmw.Node) {
	const prefix = "gyre_participant_"
	stats := node.Stats()
	label := promtext.Label{Name: "node", Value: node.FullName()}
	count := func(name string, value uint64, help string) {
		page.Counter(prefix+name+"_total", help).Add(float64(value), label)
	}
	count("received_packets", stats.PacketsReceived, "The packets that were received.")
	count("received_bytes", stats.BytesReceived, "The size of the packets that were received.")
	count("sent_packets", stats.PacketsSent, "The packets that were sent.")
	count("sent_bytes", stats.BytesSent, "The size of the packets that were sent.")
	count("send_errors", stats.SendErrors, "The packets that the system refused to send.")
	count("malformed_packets", stats.Malformed, "The packets that were dropped as invalid.")
	count("retransmits", stats.Retransmits, "The samples and runs of fragments that were sent again.")
	count("retransmitted_bytes", stats.RetransmittedBytes, "The size of what was sent again.")
	count("lost_samples", stats.SamplesLost, "The samples that never arrived.")
	count("refusals", stats.Refused, "The packets, announcements, samples and events that a limit kept out.")
	count("evictions", stats.Evicted, "The times that incomplete or early samples were dropped to free memory.")
	count("mismatches", stats.Mismatches, "The pairs of endpoints on one topic that could not be matched.")
	count("expired_leases", stats.LeasesExpired, "The peers that fell silent without a goodbye.")
	peers := stats.ParticipantsFound - stats.ParticipantsLeft - stats.LeasesExpired
	page.Gauge(prefix+"peers", "The other participants that are known.").Add(float64(peers), label)
	page.Gauge(prefix+"buffer_bytes", "The receive buffers that hold samples or fragments.").Add(float64(stats.BufferBytes), label)
}
