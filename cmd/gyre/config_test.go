package main

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestConfigShowsValuesSourcesAndWarnings(t *testing.T) {
	env := []string{"ROS_DOMAIN_ID=7", "CYCLONEDDS_URI=<Gen><Frag>4kB</><DontRoute>true"}
	got := prepare(t, env, "config", "--changed").start().wait()
	assert.Zero(t, got.status)
	assert.Regexp(t, `domain +7 +ROS_DOMAIN_ID\n(.*\n)*fragment_size +4KiB +CYCLONEDDS_URI \(General/FragmentSize\)\n`, got.stdout)
	assert.NotContains(t, got.stdout, "default")
	assert.Contains(t, got.stderr, "General/DontRoute")
	assert.Contains(t, prepare(t, env, "config", "--json").start().wait().stdout, `{"name":"domain","value":"7","source":"ROS_DOMAIN_ID"}`)

	got = prepare(t, []string{"GYRE_CONFIG=domain: 999"}, "config").start().wait()
	assert.Equal(t, 1, got.status)
	assert.Contains(t, got.stderr, "GYRE_CONFIG:1")
}

func TestTraceExplainRefusesWhatIsNoTrace(t *testing.T) {
	got := gyre(t, "trace", "explain", "main.go")
	assert.Equal(t, 1, got.status)
	assert.Contains(t, got.stderr, "main.go: no line looks like a trace")
}
