package config

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli/clitest"
)

// run runs the command in the environment of the test's own process.
func run(t *testing.T, line string) clitest.Result {
	config := clitest.New(t, New).Prepare(line)
	config.Process.Config = cli.ThisProcess().Config
	return config.Start().Wait()
}

func TestValuesSourcesAndWarnings(t *testing.T) {
	t.Setenv("ROS_DOMAIN_ID", "7")
	t.Setenv("CYCLONEDDS_URI", "<Gen><Frag>4kB</><DontRoute>true")
	got := run(t, "config --changed")
	assert.Zero(t, got.Status)
	assert.Regexp(t, `domain +7 +ROS_DOMAIN_ID\n(.*\n)*fragment_size +4KiB +CYCLONEDDS_URI \(General/FragmentSize\)\n`, got.Stdout)
	assert.NotContains(t, got.Stdout, "default")
	assert.Contains(t, got.Stderr, "General/DontRoute")
	assert.Contains(t, run(t, "config --json").Stdout, `{"name":"domain","value":"7","source":"ROS_DOMAIN_ID"}`)
	assert.Regexp(t, `domain +9 `, run(t, "config --domain 9").Stdout)

	t.Setenv("GYRE_CONFIG", "domain: 999")
	got = run(t, "config")
	assert.Equal(t, cli.StatusFailed, got.Status)
	assert.Contains(t, got.Stderr, "GYRE_CONFIG:1")
}

func TestTheSizeLimitIsWhatFits(t *testing.T) {
	t.Setenv("GYRE_CONFIG", "max_receive_memory: 8MiB")
	got := run(t, "config --changed")
	assert.Regexp(t, `max_sample_size +\d+KiB +.*max_receive_memory`, got.Stdout)
}
