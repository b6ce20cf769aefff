package rtps

import (
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// traceOfAStart returns what a participant traces and logs when it starts and stops.
func traceOfAStart(t *testing.T, change func(*Config)) (trace, log string) {
	var logged strings.Builder
	c := DefaultConfig()
	c.Network = new(MemoryNetwork)
	c.TraceFile = filepath.Join(t.TempDir(), "trace.log")
	c.Logger = slog.New(slog.NewTextHandler(&logged, nil))
	change(&c)
	p, err := NewParticipant(c)
	require.NoError(t, err)
	require.NoError(t, p.Close())
	text, err := os.ReadFile(c.TraceFile)
	require.NoError(t, err)
	return string(text), logged.String()
}

func TestTheTraceBeginsWithInterfacesAndPorts(t *testing.T) {
	trace, log := traceOfAStart(t, func(c *Config) {
		c.Domain = 2
		c.ParticipantIndex = 3
		c.TraceCategories = []string{"config"}
	})
	assert.Empty(t, log)
	assert.Regexp(t, `(?s)config: domain: 2 \{code\}.*started at \d+\.\d{9} -- .*interfaces: \w+ udp/.*selected interfaces: \w+ \(index`+
		`.*use for everything.*participant index 3, uc ports: disc 7916 data 7917.*udp/239.255.0.1, mc ports: disc 7900 data 7901`, trace)

	trace, _ = traceOfAStart(t, func(c *Config) { c.Multicast = MulticastDiscovery })
	assert.Contains(t, trace, "multicast for SPDP only")
	trace, _ = traceOfAStart(t, func(c *Config) { c.Multicast = MulticastNone })
	assert.Contains(t, trace, "no multicast")
	assert.NotContains(t, trace, "mc ports")
}

func TestATraceCategoryThatPrintsNothingSaysSo(t *testing.T) {
	trace, log := traceOfAStart(t, func(c *Config) { c.TraceCategories = []string{"radmin", "-rhc", "Severe", "typelib", "shm", "none"} })
	for _, text := range []string{trace, log} {
		assert.Equal(t, 3, strings.Count(text, "prints nothing in Gyre"), text)
		assert.Regexp(t, `(?s)radmin.*Severe.*typelib.*these do: config, data, discovery, `, text)
	}
	c := mustLoad(t, "CYCLONEDDS_URI=<Tracing><Category>typelib")
	assert.Len(t, c.Warnings(), 1)
	c = mustLoad(t, "GYRE_CONFIG=trace_categories: radmin")
	assert.Empty(t, c.Warnings(), "there is no trace")
}
