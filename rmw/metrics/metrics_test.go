package metrics_test

import (
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/metrics"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
	"github.com/gyre-ros/gyre/test/peers"
)

func ExampleHandler() {
	node, err := rmw.NewNode("driver")
	if err != nil {
		log.Fatal(err)
	}
	defer node.Close()
	http.Handle("/metrics", metrics.Handler(node))
	log.Print(http.ListenAndServe("127.0.0.1:9766", nil))
}

func TestThePageFollowsTheNodesCounters(t *testing.T) {
	var page string
	synctest.Test(t, func(t *testing.T) {
		env := rmwtest.New(t)
		node := env.Node("driver")
		scrape := func(present bool) {
			_, err := node.WaitGraph(t.Context(), func(g *rmw.Graph) bool { return g.HasNode("/far") == present })
			require.NoError(t, err)
			synctest.Wait()
			response := httptest.NewRecorder()
			metrics.Handler(node).ServeHTTP(response, httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/metrics", nil))
			page = response.Body.String()
		}
		far := env.RemoteNode("far")
		scrape(true)
		assert.Contains(t, page, "\ngyre_participant_peers{node=\"/driver\"} 1\n")
		assert.Contains(t, page, fmt.Sprintf("\ngyre_participant_received_bytes_total{node=\"/driver\"} %d\n", node.Stats().BytesReceived))

		env.Cut(far, node)
		scrape(false)
		assert.Contains(t, page, "\ngyre_participant_peers{node=\"/driver\"} 0\n")
		assert.Contains(t, page, "\ngyre_participant_expired_leases_total{node=\"/driver\"} 1\n")
	})
	peers.CheckMetrics(t, page)
}
