package promtext_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gyre-ros/gyre/internal/promtext"
	"github.com/gyre-ros/gyre/test/peers"
)

func TestAPageKeepsEachMetricTogetherAndEachLabelOneValue(t *testing.T) {
	var page promtext.Page
	calls := page.Counter("calls_total", "The calls.")
	page.Gauge("unused", "It has no samples.")
	calls.Add(1e15, promtext.Label{Name: "by", Value: "a\"} 1\nforged{x=\"\\\xff"}, promtext.Label{Name: "to", Value: "界"})
	page.Gauge("level", "The level.").Add(-0.25)
	calls.Add(0)
	assert.Equal(t, `# HELP calls_total The calls.
# TYPE calls_total counter
calls_total{by="a\"} 1\nforged{x=\"\\�",to="界"} 1000000000000000
calls_total 0
# HELP level The level.
# TYPE level gauge
level -0.25
`, page.String())
	peers.CheckMetrics(t, page.String())
}
