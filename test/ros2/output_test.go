package ros2

import (
	"testing"

	"github.com/stretchr/testify/assert"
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
			assert.Equal(t, theirs, ours, line)
		}
	})
}
