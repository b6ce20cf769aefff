package main

import (
	"context"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/spf13/cobra"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli/clitest"
	"github.com/gyre-ros/gyre/internal/testenv"
)

// asCommand is set for a test binary that is to be the gyre command.
const asCommand = "GYRE_TEST_AS_COMMAND"

// patience bounds each wait. Only a test that fails uses it up.
const patience = 60 * time.Second

func TestMain(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		main()
	}
	testenv.Isolate()
	os.Exit(m.Run())
}

// result is what a finished command left.
type result struct {
	stdout, stderr string
	status         int
}

// process is a running command.
type process struct {
	t              testing.TB
	cmd            *exec.Cmd
	stdout, stderr clitest.Transcript
}

// prepare returns the command, not yet started, with some more variables in its environment.
func prepare(t testing.TB, env []string, args ...string) *process {
	t.Helper()
	self, err := os.Executable()
	require.NoError(t, err)
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	p := &process{t: t, cmd: exec.CommandContext(ctx, self, args...)}
	p.cmd.Env = append(append(os.Environ(), asCommand+"=1", "GORACE=atexit_sleep_ms=0"), env...)
	p.cmd.Stdout, p.cmd.Stderr = &p.stdout, &p.stderr
	t.Cleanup(func() {
		cancel()
		_ = p.cmd.Wait() // it was waited for already, or has just been killed
	})
	return p
}

func (p *process) start() *process {
	p.t.Helper()
	require.NoError(p.t, p.cmd.Start())
	return p
}

func (p *process) wait() result {
	_ = p.cmd.Wait() // the status tells
	return result{p.stdout.String(), p.stderr.String(), p.cmd.ProcessState.ExitCode()}
}

// gyre runs the command as a process of its own.
func gyre(t *testing.T, args ...string) result {
	t.Helper()
	return prepare(t, nil, args...).start().wait()
}

func TestMisuseExitsWithTwo(t *testing.T) {
	t.Parallel()
	for line, want := range map[string]string{
		"--nonsense":                           "unknown flag: --nonsense",
		"topik":                                `unknown command "topik"; did you mean "topic"?`,
		"topic lst":                            `did you mean "list"?`,
		"topic echo":                           "TOPIC is missing",
		"new":                                  "NAME is missing",
		"launch":                               "FILE is missing",
		"interface show":                       "TYPE is missing",
		"interface gen --out msgs":             "SOURCE_DIR is missing",
		"trace explain":                        "FILE is missing",
		"version x":                            `unexpected argument "x"`,
		"node list x":                          `unexpected argument "x"`,
		"topic list --timeout -1":              "not negative",
		"topic pub /a -r 0":                    "above zero",
		"topic pub /a -1 -t 2":                 "once",
		"topic echo /a --qos-reliability sure": "one of: best_available, best_effort",
		"bag record":                           "say what to record",
		"bag play a --remap b":                 "b",
	} {
		got := gyre(t, strings.Fields(line)...)
		assert.Equal(t, cli.StatusUsage, got.status, line)
		assert.Empty(t, got.stdout, line)
		assert.Contains(t, got.stderr, want)
		assert.Contains(t, got.stderr, "--help")
	}
}

func TestEveryCommandHasAnExample(t *testing.T) {
	var check func(cmd *cobra.Command)
	check = func(cmd *cobra.Command) {
		if cmd.Name() == "completion" || cmd.Hidden {
			return
		}
		assert.NotEmpty(t, cmd.Short, cmd.CommandPath())
		if !cmd.HasSubCommands() {
			assert.Contains(t, cmd.Example, cmd.CommandPath())
		}
		for _, verb := range cmd.Commands() {
			check(verb)
		}
	}
	check(newRootCommand())
}
