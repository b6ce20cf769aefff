//go:build unix

package launch_test

import (
	"bufio"
	"context"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/launch"
)

// stalled is a screen that takes nothing until it is closed.
type stalled chan struct{}

func (s stalled) Write(p []byte) (int, error) {
	<-s
	return len(p), nil
}

func TestAStalledScreenHoldsUpNeitherAProcessNorTheStop(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	const lines = 100 // together more than the screen's queue holds
	file := scripts(t, `<executable cmd="./flood" cwd="$(dirname)" output="screen"/>`,
		"flood", fmt.Sprintf(`for i in $(seq %d); do printf '%%0100000d\n' 0; done; touch finished; exec sleep 1000`, lines))
	out := make(stalled)
	defer close(out)
	plan, err := load(t, file, launch.WithOutput(out))
	require.NoError(t, err)
	system, err := plan.Start(patiently(t))
	require.NoError(t, err)
	require.Eventually(t, func() bool {
		_, err := os.Stat(filepath.Join(filepath.Dir(file), "finished"))
		return err == nil
	}, patience, 10*time.Millisecond)
	go func() { _ = system.Close() }() // Wait returns the same error, and can time out
	require.NoError(t, system.Wait(patiently(t)))
	log, err := os.ReadFile(filepath.Join(system.LogDir(), "launch.log"))
	require.NoError(t, err)
	assert.Equal(t, lines, strings.Count(string(log), "[sh-1] 000"))
	assert.True(t, strings.Contains(string(log), "the last lines were not shown"))
}

// launcherVariable makes the test below run a launch on its real standard output.
const launcherVariable = "LAUNCH_TEST_FILE"

func TestAClosedPipeDoesNotCutTheStopShort(t *testing.T) {
	if file := os.Getenv(launcherVariable); file != "" {
		ctx, stop := signal.NotifyContext(t.Context(), os.Interrupt)
		plan, err := launch.Load(ctx, file)
		require.NoError(t, err)
		system, err := plan.Start(context.WithoutCancel(ctx))
		require.NoError(t, err)
		<-ctx.Done()
		require.NoError(t, system.Close())
		stop()
		os.Exit(0) // before the testing package writes to the pipe
	}
	t.Parallel()
	file := scripts(t, `<executable cmd="./park" cwd="$(dirname)" output="screen" sigterm_timeout="300"/>`,
		"park", `trap 'echo parking; sleep 0.1; touch parked; exit' INT; echo ready; while :; do sleep 0.1; done`)
	launcher := exec.CommandContext(patiently(t), os.Args[0], "-test.run=^"+t.Name()+"$")
	launcher.Env = append(os.Environ(), launcherVariable+"="+file, "ROS_LOG_DIR="+t.TempDir(), "GORACE=atexit_sleep_ms=0")
	launcher.Stderr = t.Output()
	pipe, err := launcher.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, launcher.Start())
	for lines := bufio.NewScanner(pipe); !strings.HasSuffix(lines.Text(), "] ready"); {
		require.True(t, lines.Scan())
	}
	require.NoError(t, pipe.Close())
	require.NoError(t, launcher.Process.Signal(os.Interrupt))
	require.NoError(t, launcher.Wait())
	assert.FileExists(t, filepath.Join(filepath.Dir(file), "parked"))
}
