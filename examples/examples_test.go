//go:build unix

package examples_test

import (
	"bufio"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
)

func TestMain(m *testing.M) {
	testenv.Isolate()
	os.Exit(m.Run())
}

// Docker and systemd stop a program with SIGTERM. One that dies of it stays in its peers' graphs until its lease ends.
func TestTheTalkerLeavesInOrderOnSIGTERM(t *testing.T) {
	testenv.NeedIsolation(t)
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute)
	defer cancel()
	path := filepath.Join(t.TempDir(), "talker")
	output, err := exec.CommandContext(ctx, "go", "build", "-ldflags=-s -w", "-o", path, "./talker").CombinedOutput()
	require.NoError(t, err, "%s", output)

	talker := exec.CommandContext(ctx, path)
	stderr, err := talker.StderrPipe()
	require.NoError(t, err)
	require.NoError(t, talker.Start())
	assert.True(t, bufio.NewScanner(stderr).Scan(), "the talker said nothing")
	assert.NoError(t, talker.Process.Signal(syscall.SIGTERM))
	assert.NoError(t, talker.Wait())
}
