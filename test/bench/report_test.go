package main

import (
	"encoding/json"
	"encoding/xml"
	"errors"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/test/peers"
)

func runsOf(values ...float64) (o outcome) {
	for _, value := range values {
		o.figures = append(o.figures, peers.Figures{"x": value})
	}
	return o
}

func resultOf(more bool, target float64, gyre, first, second outcome) result {
	a, b, c := contender{name: "Gyre"}, contender{name: "one DDS"}, contender{name: "other DDS"}
	r := row{name: "a < b", metric: metric{"x", "µs", 1, more}, gyre: a, against: []contender{b, c}, target: target}
	return r.result(map[string]outcome{a.String(): gyre, b.String(): first, c.String(): second})
}

func TestVerdicts(t *testing.T) {
	broken := outcome{failures: []error{errors.New("hung")}}
	flaky := outcome{figures: runsOf(1).figures, failures: broken.failures}
	for name, c := range map[string]struct {
		got     result
		ratio   float64
		verdict string
	}{
		"the lowest latency counts":       {resultOf(false, 0.5, runsOf(6, 90, 5), runsOf(20), runsOf(10)), 0.6, missed},
		"the highest rate counts":         {resultOf(true, 3, runsOf(60), runsOf(10), runsOf(20)), 3, met},
		"a peer without a run is ignored": {resultOf(false, 0.5, runsOf(5), broken, runsOf(10)), 0.5, met},
		"no peer, no verdict":             {resultOf(true, 2, runsOf(5), broken, broken), 0, unjudged},
		"a peer that carries nothing":     {resultOf(true, 2, runsOf(5), runsOf(0), broken), 0, met},
		"one failure of Gyre shows":       {resultOf(false, 1, flaky, runsOf(10), runsOf(10)), 0.1, failed},
	} {
		assert.InDelta(t, c.ratio, c.got.Ratio, 1e-9, name)
		assert.Equal(t, c.verdict, c.got.Verdict, name)
	}
}

func TestOutputs(t *testing.T) {
	r := report{Rounds: 3, Rows: []result{resultOf(false, 0.5, runsOf(6, 90, 5), runsOf(20), runsOf(10))}}
	var markdown, svg, text strings.Builder

	r.writeMarkdown(&markdown)
	assert.Contains(t, markdown.String(), "| a < b | 6.00 µs (5.00–90.0) | 10.0 µs | other DDS |  | 0.600 | ≤ 0.5 | missed |\n")
	assert.Contains(t, markdown.String(), "| a < b | one DDS | 20.0 µs |\n")

	require.NoError(t, r.writeSVG(&svg))
	var plot struct {
		Texts []string `xml:"text"`
	}
	require.NoError(t, xml.Unmarshal([]byte(svg.String()), &plot))
	assert.Subset(t, plot.Texts, []string{"a < b", "1.67×"})

	var manual strings.Builder
	require.NoError(t, r.writeForManual(&manual))
	assert.Contains(t, manual.String(), "| other DDS |  | 0.600 |\n")
	assert.NotContains(t, manual.String(), "Target")

	require.NoError(t, r.writeJSON(&text))
	var read report
	require.NoError(t, json.Unmarshal([]byte(text.String()), &read))
	assert.Equal(t, r, read)
}

func TestAnAbsentPeerSaysWhy(t *testing.T) {
	absent := outcome{absent: errors.New("absent: ROS 2 is not sourced")}
	var markdown strings.Builder
	report{Rows: []result{resultOf(false, 0.5, runsOf(6), absent, absent)}}.writeMarkdown(&markdown)
	assert.Contains(t, markdown.String(), "| 6.00 µs | absent: ROS 2 is not sourced | one DDS |  |  | ≤ 0.5 |  |\n")
}

func TestAllowance(t *testing.T) {
	r := result{Target: 2, Allowance: 20, Gyre: series{Median: 30}, Against: []series{{Values: []float64{5}, Median: 5}}}
	assert.Equal(t, met, r.judge())
	r.Gyre.Median = 31
	assert.Equal(t, missed, r.judge())
}

func TestOnlyAPeerThatIsFarBehindEverywhereIsDropped(t *testing.T) {
	gyre, best, near, far := contender{name: "Gyre"}, contender{name: "best"}, contender{name: "near"}, contender{name: "far"}
	outcomes := map[string]outcome{gyre.String(): runsOf(99, 99), best.String(): runsOf(10, 11), near.String(): runsOf(13, 40), far.String(): runsOf(15, 16)}
	rows := []row{{metric: metric{key: "x"}, gyre: gyre, against: []contender{best, near, far}}}
	for _, c := range []contender{gyre, best, near} {
		assert.False(t, outclassed(c, rows, outcomes), c.name)
	}
	assert.True(t, outclassed(far, rows, outcomes))

	rows = append(rows, row{metric: metric{key: "x", more: true}, gyre: gyre, against: []contender{best, far}})
	assert.False(t, outclassed(far, rows, outcomes), "it is the best where more is better")
}

func TestSelection(t *testing.T) {
	rows, err := selectRows(allRows(), "^latency, 12 B(, p99)?$", "tuned|bare")
	require.NoError(t, err)
	assert.Len(t, rows, 2)
	assert.Len(t, contendersOf(rows), 2, "both rows read the same runs")

	_, err = selectRows(allRows(), "no such row", "")
	assert.ErrorContains(t, err, "-list")
}
