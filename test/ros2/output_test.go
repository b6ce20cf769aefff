package ros2

import (
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/test/internal/program"
)

func TestGyrePrintsWhatROS2Does(t *testing.T) {
	forEachMiddleware(t, func(t *testing.T) {
		startPeer(t)
		newRobot(t)
		startDaemon(t)
		eventually(t, "action list", "/go/fibonacci\n", "/py/fibonacci\n")
		eventually(t, "lifecycle nodes", "/go/robot\n", "/py/peer\n")
		for _, line := range []string{
			"node list", "node info /py/peer", "node info /go/robot",
			"topic list -t", "topic type /py/pong", "topic find geometry_msgs/msg/Twist", "topic info /py/ping", "topic info -v /py/pong",
			"topic echo --once /go/chatter",
			"service list -t", "service type /py/add", "service find example_interfaces/srv/AddTwoInts",
			"action list -t", "action info -c /py/fibonacci", // without -c, ros2 garbles the names of nodes in a namespace
			"param list /py/peer", "param get /py/peer gear", "param describe /py/peer gear", "param set /py/peer gear 3",
			"param dump /py/peer", "param dump /go/robot",
			"lifecycle nodes", "lifecycle get /py/peer", "lifecycle list /py/peer",
		} {
			theirs, ours := bothPrint(t, line)
			assert.Equal(t, asJazzyPrints(theirs), ours, line)
		}
	})
}

// asJazzyPrints takes out of an output of ros2 what is different in the installed release. gyre prints as Jazzy does.
func asJazzyPrints(output string) string {
	if !since(iron) {
		output = strings.ReplaceAll(output, "\nEndpoint type:", "\nTopic type hash: INVALID\nEndpoint type:")
		output = longGID.ReplaceAllString(output, "$1\n")
	}
	return output
}

var (
	longGID = regexp.MustCompile(`(GID: .*)(\.00){8}\n`)
	goalID  = regexp.MustCompile(`[0-9a-f]{32}`)
	// waiting matches the lines that gyre prints to standard error.
	waiting     = regexp.MustCompile(`(?mi)^waiting for .*\n`)
	firstReport = regexp.MustCompile(`.*\n\t.*min: .*\n`)
	// Figures differ from run to run, but not in their decimal places.
	whole, digit = regexp.MustCompile(`(^| )-?\d+`), regexp.MustCompile(`\d`)
)

func TestGyreActsAndPrintsAsROS2Does(t *testing.T) {
	forEachMiddleware(t, func(t *testing.T) {
		startPeer(t)
		startDaemon(t)
		eventually(t, "lifecycle nodes", "/py/peer\n")
		for line, value := range map[string]string{
			"topic pub --once /py/ping std_msgs/msg/String":                                 "{data: it's me}",
			"service call /py/add example_interfaces/srv/AddTwoInts":                        "{a: 2, b: -3}",
			"action send_goal --feedback /py/fibonacci example_interfaces/action/Fibonacci": "{order: 3}",
			"param load /py/peer": "testdata/gear.yaml",
		} {
			theirs, ours := bothPrint(t, line, value)
			assert.NotEmpty(t, ours, line)
			assert.Equal(t, goalID.ReplaceAllString(waiting.ReplaceAllString(theirs, ""), "ID"), goalID.ReplaceAllString(ours, "ID"), line)
		}
		// What cannot be done twice.
		for theirs, ours := range map[string]string{
			"param delete /py/peer spare":      "param delete /py/peer extra",
			"lifecycle set /py/peer configure": "lifecycle set /py/peer cleanup",
		} {
			assert.Equal(t, ros2(t, theirs).Succeeds().Output(), gyre(t, ours).Succeeds().Output(), ours)
		}
	})
}

func TestGyreMeasuresInTheFormOfROS2(t *testing.T) {
	forEachMiddleware(t, func(t *testing.T) {
		startDaemon(t)
		ros2(t, "topic pub -r 10 /stamped geometry_msgs/msg/PointStamped", "{header: auto}")
		eventually(t, "topic list", "/stamped\n")
		for _, line := range []string{"topic hz /stamped", "topic bw /stamped", "topic delay /stamped"} {
			var forms []string
			for _, run := range []func(*testing.T, string, ...string) *program.Program{ros2, gyre} {
				report := firstReport.FindString(run(t, line).Expect("min: ").Interrupt().Output())
				require.NotEmpty(t, report, line)
				forms = append(forms, digit.ReplaceAllString(whole.ReplaceAllString(report, " N"), "0"))
			}
			assert.Equal(t, forms[0], forms[1], line)
		}
	})
}
