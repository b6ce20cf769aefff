// Package clitest runs the command's verbs in a test's own process, against nodes of [rmwtest].
package clitest

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/spf13/cobra"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
	"github.com/gyre-ros/gyre/rtps"
)

// Patience bounds each wait. Only a test that fails uses it up.
const Patience = 60 * time.Second

// forgetROS keeps the verbs from the types of a ROS installation that the developer has sourced.
var forgetROS = sync.OnceValue(func() error { return os.Unsetenv("AMENT_PREFIX_PATH") })

// System is some nodes on a network in memory, and the commands that a test runs against them.
type System struct {
	*rmwtest.Env
	t        *testing.T
	commands []func() *cobra.Command
	started  atomic.Int32
}

// New returns a system that runs in real time, for tests that wait for files.
func New(t *testing.T, commands ...func() *cobra.Command) *System {
	require.NoError(t, forgetROS())
	return &System{Env: rmwtest.New(t), t: t, commands: commands}
}

// Test runs a test in virtual time, and in parallel with others.
func Test(t *testing.T, command func() *cobra.Command, test func(t *testing.T, y *System)) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) { test(t, New(t, command)) })
}

// Result is what a command has left when it ends.
type Result struct {
	Stdout, Stderr string
	Status         int
}

// Command is one run of the command.
type Command struct {
	// Process may be changed before the start. By default its output goes to Stdout and Stderr.
	Process        cli.Process
	Stdout, Stderr Transcript

	system    *System
	interrupt context.CancelFunc
	done      chan struct{}
	status    int
}

// Transcript collects output. It is safe for concurrent use.
type Transcript struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (r *Transcript) Write(data []byte) (int, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.text.Write(data)
}

func (r *Transcript) String() string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.text.String()
}

var word = regexp.MustCompile(`"[^"]*"|\S+`)

// Words splits a command line in which double quotes group a word.
func Words(line string) []string {
	found := word.FindAllString(line, -1)
	for i := range found {
		found[i] = strings.Trim(found[i], `"`)
	}
	return found
}

// Prepare returns a command that has not been started. Its arguments are the [Words] of line, and more.
func (y *System) Prepare(line string, more ...string) *Command {
	c := &Command{system: y, done: make(chan struct{})}
	c.Process = cli.Process{
		Args: append(Words(line), more...), Stdin: strings.NewReader(""), Stdout: &c.Stdout, Stderr: &c.Stderr,
		ID: fmt.Sprint(y.started.Add(1)), Config: y.config, Crowding: func() float64 { return 0 },
	}
	return c
}

func (y *System) config(domain *int) (rtps.Config, error) {
	config := y.Config()
	config.Logger = nil // the participant's warnings go to the command's standard error
	if domain != nil {
		config.Domain = *domain
	}
	return config, nil
}

// Start runs the command in the background. The end of the test interrupts it.
func (c *Command) Start() *Command {
	var commands []*cobra.Command
	for _, command := range c.system.commands {
		commands = append(commands, command())
	}
	var ctx context.Context
	ctx, c.interrupt = context.WithCancel(c.system.t.Context())
	go func() {
		defer close(c.done)
		c.status = cli.Execute(ctx, cli.NewRoot(commands...), c.Process)
	}()
	c.system.t.Cleanup(func() { c.Interrupt() })
	return c
}

// Wait waits for the command's end.
func (c *Command) Wait() Result {
	c.system.t.Helper()
	select {
	case <-c.done:
	case <-time.After(Patience):
		c.system.t.Fatalf("%q has not ended:\n%.2000s%.2000s", c.Process.Args, &c.Stdout, &c.Stderr)
	}
	return Result{c.Stdout.String(), c.Stderr.String(), c.status}
}

// Interrupt does what Ctrl-C would, and waits for the command's end.
func (c *Command) Interrupt() Result {
	c.system.t.Helper()
	c.interrupt()
	return c.Wait()
}

// Await waits until one of the command's transcripts has some text.
func (c *Command) Await(in *Transcript, text string) {
	c.system.t.Helper()
	if !assert.Eventually(c.system.t, func() bool { return strings.Contains(in.String(), text) }, Patience, 5*time.Millisecond) {
		c.system.t.Fatalf("no %q in:\n%.2000s%.2000s", text, &c.Stdout, &c.Stderr)
	}
}

// Start runs a command in the background.
func (y *System) Start(line string, more ...string) *Command { return y.Prepare(line, more...).Start() }

// Run runs a command to its end.
func (y *System) Run(line string, more ...string) Result {
	y.t.Helper()
	return y.Start(line, more...).Wait()
}

// Output returns the standard output of a command that must succeed.
func (y *System) Output(line string, more ...string) string {
	y.t.Helper()
	got := y.Run(line, more...)
	require.Zero(y.t, got.Status, "%s: %s", line, got.Stderr)
	return got.Stdout
}

// Expect runs commands that must succeed, and compares their standard output.
func (y *System) Expect(outputs map[string]string) {
	y.t.Helper()
	for _, line := range slices.Sorted(maps.Keys(outputs)) {
		got := y.Run(line)
		assert.Equal(y.t, outputs[line], got.Stdout, line)
		assert.Zero(y.t, got.Status, "%s: %s", line, got.Stderr)
	}
}

// Refuse runs commands that must print no result, end with a status, and name the cause.
func (y *System) Refuse(status int, causes map[string]string) {
	y.t.Helper()
	for _, line := range slices.Sorted(maps.Keys(causes)) {
		got := y.Run(line)
		assert.Equal(y.t, status, got.Status, "%s: %s", line, got.Stderr)
		assert.Contains(y.t, got.Stderr, causes[line], line)
		assert.Empty(y.t, got.Stdout, line)
	}
}

// Completes checks that the tab key offers just one word at the end of a line.
func (y *System) Completes(line, want string) {
	y.t.Helper()
	assert.Equal(y.t, want+"\n:4\n", y.Output("__complete "+line), line)
}
