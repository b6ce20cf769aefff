package main

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli/clitest"
	"github.com/gyre-ros/gyre/rmw/bag"
)

const keptBag = "../../rmw/bag/testdata/trip"

// awaitRecorded waits until a bag that is being written has some messages on the disk.
func awaitRecorded(t *testing.T, dir string, count int64) {
	t.Helper()
	require.Eventually(t, func() bool {
		b, err := bag.Open(t.Context(), dir)
		return err == nil && b.Count >= count
	}, patience, 20*time.Millisecond)
}

func TestAKilledRecorderLeavesItsMessages(t *testing.T) {
	y := newSystem(t)
	dir := filepath.Join(t.TempDir(), "drive")
	clitest.Chat(y.node("robot"), "text", "hi")
	recorder := y.spawn("bag record /text -b 4000 -o", dir)
	awaitRecorded(t, dir, 40)
	require.NoError(t, recorder.cmd.Process.Kill())
	recorder.wait()

	got := y.spawn("bag cat --json", dir).wait()
	require.Zero(t, got.status, got.stderr)
	assert.Contains(t, got.stderr, "interrupted")
	count := len(clitest.JSONLines[map[string]any](t, got.stdout))
	assert.GreaterOrEqual(t, count, 40)
	assert.Contains(t, y.output("bag info", dir), fmt.Sprintf("Messages:          %d\n", count))
}

func TestAFullOutputIsAnError(t *testing.T) {
	t.Parallel()
	full, err := os.OpenFile("/dev/full", os.O_WRONLY, 0)
	if err != nil {
		t.Skip("skipped:", err)
	}
	defer full.Close()
	p := prepare(t, nil, "bag", "cat", keptBag)
	p.cmd.Stdout = full
	got := p.start().wait()
	assert.Equal(t, cli.StatusFailed, got.status)
	assert.Contains(t, got.stderr, "no space left")
}

func TestEchoLeavesInOrderWhenItsPipeCloses(t *testing.T) {
	y := newSystem(t)
	clitest.Chat(y.node("robot"), "text", "hi")
	p := y.prepare("topic", "echo", "/text")
	p.cmd.Stdout = nil
	pipe := clitest.Must(p.cmd.StdoutPipe())
	p.start()
	assert.Equal(t, "data: hi\n", clitest.Must(bufio.NewReader(pipe).ReadString('\n')))
	require.NoError(t, pipe.Close())
	assert.Equal(t, result{}, p.wait())
}

// fullPipe returns a pipe that nobody reads, and that takes no more.
func fullPipe(t *testing.T) *os.File {
	reader, writer, err := os.Pipe()
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, errors.Join(reader.Close(), writer.Close())) })
	require.NoError(t, writer.SetWriteDeadline(time.Now().Add(50*time.Millisecond)))
	_, err = writer.Write(make([]byte, 2<<20))
	require.ErrorIs(t, err, os.ErrDeadlineExceeded)
	return writer
}

func TestARecordingDoesNotDependOnItsTerminal(t *testing.T) {
	y := newSystem(t)
	dir := filepath.Join(t.TempDir(), "drive")
	clitest.Chat(y.node("robot"), "text", "hi")
	recorder := y.prepare("bag", "record", "-a", "-o", dir)
	recorder.cmd.Stdout = fullPipe(t)
	recorder.cmd.Stderr = recorder.cmd.Stdout
	recorder.start()
	awaitRecorded(t, dir, 10)
	assert.Zero(t, recorder.interrupt().status)
	assert.Empty(t, clitest.Must(bag.Open(t.Context(), dir)).Warnings)
}

func TestTheDomainFlagOutranksTheEnvironment(t *testing.T) {
	y := newSystem(t)
	y.node("robot")
	env := []string{"ROS_DOMAIN_ID=1", "GYRE_CONFIG=domain: 2"}
	assert.Equal(t, result{stdout: "/robot\n"}, prepare(t, env, "node", "list", "--domain", strconv.Itoa(y.domain)).start().wait())
}

func TestDoctorNamesTheVariablesThatAreIgnored(t *testing.T) {
	y := newSystem(t)
	doctor := y.prepare("doctor", "--json")
	doctor.cmd.Env = append(doctor.cmd.Env, "ROS2_EASY_MODE=127.0.0.1")
	got := doctor.start().wait()
	assert.Regexp(t, `"check":"ignored_setting","subject":"this environment","problem":"[^"]*ROS2_EASY_MODE`, got.stdout)
	assert.Empty(t, got.stderr)
}
