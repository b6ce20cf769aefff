package examples

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/coder/websocket"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/test/internal/program"
	"github.com/gyre-ros/gyre/test/peers"
)

// viewTalker launches a talker with --view, hears it through the link, and returns the link.
func viewTalker(t *testing.T, variables []string, flags ...string) string {
	gyre, err := peers.GyreCommand()
	require.NoError(t, err)
	file := filepath.Join(t.TempDir(), "talker.launch.xml")
	const text = `<launch><node exec="%s" name="talker" args="topic pub -r 20 -p 0 /chatter std_msgs/msg/String '{data: hello}'"/></launch>`
	require.NoError(t, os.WriteFile(file, fmt.Appendf(nil, text, gyre), 0o666))
	command := slices.Concat(variables, []string{"ROS_LOG_DIR=" + t.TempDir(), gyre, "launch", "--view", file}, flags)
	launcher := program.Start(t, "env", command...).Expect("The robot is at http://127.0.0.1:")
	link := regexp.MustCompile(`http://\S+`).FindString(launcher.Output())

	ctx := program.Context(t)
	conn, _, err := websocket.Dial(ctx, link, nil)
	require.NoError(t, err)
	defer func() { _ = conn.CloseNow() }() // the launch may have closed it
	require.NoError(t, conn.Write(ctx, websocket.MessageText, []byte(`{"op":"subscribe","topic":"/chatter"}`)))
	for heard := ""; !strings.Contains(heard, `"msg":{"data":"hello"}`); {
		_, message, err := conn.Read(ctx)
		require.NoError(t, err, "after %s\n%s", heard, launcher.Output())
		heard = string(message)
	}
	launcher.Interrupt().Succeeds()
	return link
}

func TestLaunchShowsItsRobot(t *testing.T) {
	testenv.NeedIsolation(t)
	t.Parallel()
	t.Run("on DDS", func(t *testing.T) {
		assert.NotContains(t, viewTalker(t, nil, "--domain", "181"), "token")
	})
	t.Run("with security", func(t *testing.T) {
		assert.Contains(t, viewTalker(t, nil, "--domain", "182", "--secure", filepath.Join(t.TempDir(), "keys")), "?token=")
	})
	t.Run("on Zenoh", func(t *testing.T) {
		router := fmt.Sprintf("ZENOH_CONFIG_OVERRIDE=connect/endpoints=[%q]", peers.StartRouter(t).Endpoint())
		viewTalker(t, []string{"RMW_IMPLEMENTATION=rmw_zenoh_cpp", router})
	})
}
