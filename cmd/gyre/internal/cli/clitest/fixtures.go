package clitest

import (
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

// Must unwraps the result of a constructor.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// Repeat publishes what a function returns, every 20 ms.
func Repeat[T any](node *rmw.Node, publisher *rmw.Publisher[T], message func() *T) {
	Must(rmw.NewTimer(node, 20*time.Millisecond, func() { _ = publisher.Publish(node.Context(), message()) }))
}

// Chat publishes a text every 20 ms.
func Chat(node *rmw.Node, topic, text string, options ...rmw.Option) {
	Repeat(node, Must(rmw.NewPublisher[std_msgs.String](node, topic, options...)), func() *std_msgs.String { return &std_msgs.String{Data: text} })
}

// Listen subscribes to texts.
func Listen(node *rmw.Node, topic string, options ...rmw.Option) *rmw.Receiver[std_msgs.String] {
	return Must(rmw.NewReceiver[std_msgs.String](node, topic, options...))
}

// CustomType returns a type that the command is not built with.
func CustomType(name, definition string) *typesupport.Type {
	return Must(rosidl.ParseSchema(name, "ros2msg", definition))
}

// CustomMessage returns a message with values that are given as YAML.
func CustomMessage(t *typesupport.Type, values string) *dynamic.Message {
	message := dynamic.New(t)
	return Must(message, message.SetYAML(values, time.Time{}))
}

// JSONLines decodes each line of an output.
func JSONLines[T any](t testing.TB, output string) []T {
	t.Helper()
	var values []T
	for line := range strings.Lines(output) {
		var value T
		require.NoError(t, json.Unmarshal([]byte(line), &value), line)
		values = append(values, value)
	}
	return values
}

// TempTree returns a new folder that holds the given files.
func TempTree(t testing.TB, files map[string]string) string {
	t.Helper()
	dir := t.TempDir()
	for name, content := range files {
		require.NoError(t, os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o777))
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o666))
	}
	return dir
}

// TempFile returns the path of a new file.
func TempFile(t testing.TB, name, content string) string {
	t.Helper()
	return filepath.Join(TempTree(t, map[string]string{name: content}), name)
}

// unread is an output whose writes wait until it is closed, and then fail as those to a pipe do.
type unread <-chan struct{}

func (closed unread) Write([]byte) (int, error) {
	<-closed
	return 0, syscall.EPIPE
}

// Stalled returns an output that nobody reads before the test ends.
func Stalled(t testing.TB) io.Writer { return unread(t.Context().Done()) }

// Closed returns an output like a pipe whose reader has gone.
func Closed() io.Writer {
	closed := make(chan struct{})
	close(closed)
	return unread(closed)
}
