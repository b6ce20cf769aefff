package main

import (
	"encoding/json"
	"fmt"
	"log/slog"
	"os"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

// system is some nodes in a domain of their own, for the command to talk to over UDP.
type system struct {
	t      testing.TB
	domain int
	first  *rmw.Node
}

var systemsMade atomic.Int32

func newSystem(t *testing.T) *system {
	t.Helper()
	testenv.NeedIsolation(t)
	t.Parallel()
	return &system{t: t, domain: 30 + int(systemsMade.Add(1))%60}
}

// must unwraps the result of a constructor.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// node starts a node in the participant that the system's nodes share.
func (y *system) node(name string, options ...rmw.NodeOption) *rmw.Node {
	if y.first == nil {
		y.first = y.remoteNode(name, options...)
		return y.first
	}
	return y.start(name, append(options, rmw.WithParticipantOf(y.first)))
}

// remoteNode starts a node in a participant of its own.
func (y *system) remoteNode(name string, options ...rmw.NodeOption) *rmw.Node {
	config := rtps.DefaultConfig()
	config.Domain = y.domain
	return y.start(name, append(options, rmw.WithConfig(config)))
}

func (y *system) start(name string, options []rmw.NodeOption) *rmw.Node {
	node := must(rmw.NewNode(name, append(options, rmw.WithoutProcessArgs(), rmw.WithConsole(slog.DiscardHandler))...))
	y.t.Cleanup(func() { assert.NoError(y.t, node.Close()) })
	return node
}

func (y *system) prepare(args ...string) *process {
	return prepare(y.t, []string{fmt.Sprint("ROS_DOMAIN_ID=", y.domain), "AMENT_PREFIX_PATH=", "TZ=UTC"}, args...)
}

var commandWord = regexp.MustCompile(`"[^"]*"|\S+`)

// words splits a command line in which double quotes group a word.
func words(line string) []string {
	found := commandWord.FindAllString(line, -1)
	for i := range found {
		found[i] = strings.Trim(found[i], `"`)
	}
	return found
}

func (y *system) spawn(line string, more ...string) *process {
	return y.prepare(append(words(line), more...)...).start()
}

// output returns the standard output of a command that must succeed.
func (y *system) output(line string, more ...string) string {
	y.t.Helper()
	got := y.spawn(line, more...).wait()
	require.Zero(y.t, got.status, "%s: %s", line, got.stderr)
	return got.stdout
}

// completes checks that the tab key offers just one word. A press offers what it has found within
// completionTime, which on busy cores may be nothing, and is then repeated.
func (y *system) completes(line, want string) {
	y.t.Helper()
	offered := ""
	for deadline := time.Now().Add(patience); !strings.Contains(offered, want) && time.Now().Before(deadline); {
		offered = y.output("__complete " + line)
	}
	assert.Equal(y.t, want+"\n:4\n", offered, line)
}

// expect runs commands at the same time, and compares their output.
func (y *system) expect(outputs map[string]string) {
	y.t.Helper()
	running := map[string]*process{}
	for line := range outputs {
		running[line] = y.spawn(line)
	}
	for line, p := range running {
		got := p.wait()
		assert.Equal(y.t, outputs[line], got.stdout, line)
		assert.Zero(y.t, got.status, "%s: %s", line, got.stderr)
	}
}

// refuse runs commands that must print no result, end with a status, and name the cause.
func (y *system) refuse(status int, causes map[string]string) {
	y.t.Helper()
	running := map[string]*process{}
	for line := range causes {
		running[line] = y.spawn(line)
	}
	for line, p := range running {
		got := p.wait()
		assert.Equal(y.t, status, got.status, "%s: %s", line, got.stderr)
		assert.Contains(y.t, got.stderr, causes[line], line)
		assert.Empty(y.t, got.stdout, line)
	}
}

// await waits until a transcript has some text.
func (p *process) await(in *transcript, text string) {
	p.t.Helper()
	if !assert.Eventually(p.t, func() bool { return strings.Contains(in.String(), text) }, patience, 5*time.Millisecond) {
		p.t.Fatalf("no %q in:\n%s%s", text, p.stdout.String(), p.stderr.String())
	}
}

func (p *process) interrupt() result {
	p.t.Helper()
	require.NoError(p.t, p.cmd.Process.Signal(os.Interrupt))
	return p.wait()
}

// repeat publishes what a function returns, every 20 ms.
func repeat[T any](node *rmw.Node, publisher *rmw.Publisher[T], message func() *T) {
	must(rmw.NewTimer(node, 20*time.Millisecond, func() { _ = publisher.Publish(node.Context(), message()) }))
}

func chat(node *rmw.Node, topic, text string, options ...rmw.Option) {
	repeat(node, must(rmw.NewPublisher[std_msgs.String](node, topic, options...)), func() *std_msgs.String { return &std_msgs.String{Data: text} })
}

func listen(node *rmw.Node, topic string, options ...rmw.Option) *rmw.Receiver[std_msgs.String] {
	return must(rmw.NewReceiver[std_msgs.String](node, topic, options...))
}

// customType is a type that the command is not built with.
func customType(name, definition string) *typesupport.Type {
	return must(rosidl.ParseSchema(name, "ros2msg", definition))
}

func customMessage(t *typesupport.Type, values string) *dynamic.Message {
	message := dynamic.New(t)
	return must(message, message.SetYAML(values, time.Time{}))
}

// jsonLines decodes each line of an output.
func jsonLines[T any](t *testing.T, output string) []T {
	t.Helper()
	var values []T
	for line := range strings.Lines(output) {
		var value T
		require.NoError(t, json.Unmarshal([]byte(line), &value), line)
		values = append(values, value)
	}
	return values
}
