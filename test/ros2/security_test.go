package ros2

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/ddspolicy"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/test/internal/program"
)

// enforce makes all that starts from now on use an enclave, and fail without it.
func enforce(t *testing.T, keys, enclave string) {
	t.Setenv("ROS_SECURITY_ENABLE", "true")
	t.Setenv("ROS_SECURITY_STRATEGY", "Enforce")
	t.Setenv("ROS_SECURITY_KEYSTORE", keys)
	t.Setenv("ROS_SECURITY_ENCLAVE_OVERRIDE", enclave)
}

// keystoreOfSROS2 returns one that ROS 2's own command has made, with the enclaves /a and /b.
func keystoreOfSROS2(t *testing.T) string {
	needPackages(t, "sros2")
	keys := filepath.Join(t.TempDir(), "keys")
	ros2(t, "security generate_artifacts -e /a /b -k", keys).Succeeds()
	return keys
}

// The lower GUID begins the handshake, and that of /a is lower than that of /b. So the two subtests have both roles.
func TestProtectedNodesWithAKeystoreOfSROS2(t *testing.T) {
	forEachDDS(t, func(t *testing.T) {
		keys := keystoreOfSROS2(t)
		t.Run("Go clients", func(t *testing.T) {
			enforce(t, keys, "")
			startPeer(t, "--enclave", "/a")
			enforce(t, keys, "/b")
			t.Run("graph", testGraphClient)
			t.Run("topic", testTopicClient)
			t.Run("service", testServiceClients)
			t.Run("action", testActionClient)
			t.Run("param", testParamClient)

			t.Setenv("ROS_SECURITY_ENABLE", "false")
			doctor := gyre(t, "doctor").Expect("it runs with security, and this participant without", "Looked at 0 nodes")
			assert.Error(t, doctor.Wait(program.Context(t)))
		})
		t.Run("Go servers", func(t *testing.T) {
			enforce(t, keys, "/a")
			r := newRobot(t)
			enforce(t, keys, "/b")
			echoChatter(t).Expect("data: grüezi").Succeeds()
			t.Run("service", r.testService)
			t.Run("type description", testTypeDescription)
			sendGoal(t, 5).Expect("Feedback:", "status: SUCCEEDED").Succeeds()
		})
	})
}

func echoChatter(t *testing.T) *program.Program {
	return ros2(t, "topic echo --no-daemon --once /go/chatter std_msgs/msg/String")
}

func TestSROS2sKeystoreIsRenewedAndRevokedByGyre(t *testing.T) {
	forEachDDS(t, func(t *testing.T) {
		keys := keystoreOfSROS2(t)
		lost := filepath.Join(t.TempDir(), "lost")
		gyre(t, "security renew --authority --days 4000", keys).Succeeds()
		gyre(t, "security invite -o", lost, keys, "/lost").Succeeds()
		gyre(t, "security revoke", keys, "/lost").Succeeds()
		gyre(t, "security renew --days 30", keys, "/b").Succeeds()

		enforce(t, keys, "/a")
		r := newRobot(t)
		enforce(t, keys, "/b")
		echoChatter(t).Expect("data: grüezi").Succeeds()

		enforce(t, lost, "/lost")
		refused := echoChatter(t)
		awaitFailure(t, r.node, dds.CredentialsRevoked)
		assert.NotContains(t, refused.Output(), "grüezi")
	})
}

// awaitFailure polls, since a refused peer changes nothing that can be waited for.
func awaitFailure(t *testing.T, node *rmw.Node, cause dds.SecurityCause) {
	require.Eventually(t, func() bool {
		return slices.ContainsFunc(node.SecurityFailures(), func(f dds.SecurityFailure) bool { return f.Cause == cause })
	}, program.Patience, program.Patience/1000, "no %s", cause)
}

func TestASecureLaunchOfAnRclpyNodeDownToLeastPrivilege(t *testing.T) {
	forEachDDS(t, func(t *testing.T) {
		folder := t.TempDir()
		keys, laptop, policy := filepath.Join(folder, "keys"), filepath.Join(folder, "laptop"), filepath.Join(folder, "policy.xml")
		interpreter := python(t, "-c", "import sys; print(sys.executable)").Succeeds().Lines()[0]
		launch := func() *program.Program {
			return gyre(t, "launch testdata/secure.launch.yaml --secure", keys, "python:="+interpreter).Expect("ready")
		}
		robot := launch().Expect("made the enclave /py/peer")
		gyre(t, "security invite -o", laptop, keys, "/laptop").Succeeds()
		onLaptop := func(line string) *program.Program {
			return program.Start(t, "bash", "-c", `. "$0"/setup.sh && exec `+line, laptop)
		}
		const call = "ros2 service call /py/add example_interfaces/srv/AddTwoInts '{a: 2, b: 3}'"
		onLaptop(call).Expect("sum=5").Succeeds()

		t.Run("generate_policy", func(t *testing.T) {
			enforce(t, laptop, "/laptop")
			testGraphClient(t)
			gyre(t, "security generate_policy", policy).Succeeds()
		})
		robot.Interrupt().Succeeds()
		gyre(t, "security generate_artifacts -k", keys, "-p", policy).Succeeds()
		ours := permittedTopics(t, keys)
		assert.Contains(t, ours, "rt/py/pong")
		assert.NotContains(t, strings.Join(ours, " "), "*")

		launch()
		onLaptop(call).Expect("sum=5").Succeeds()
		enforce(t, laptop, "/laptop")
		t.Run("topic", testTopicClient)
		t.Run("action", testActionClient)

		needPackages(t, "sros2")
		ros2(t, "security create_permission", keys, "/py/peer", policy).Succeeds()
		assert.Equal(t, permittedTopics(t, keys), ours, "sros2 makes the same permissions of our policy, in our keystore")
	})
}

// permittedTopics returns the topics in the permissions of /py/peer, sorted.
func permittedTopics(t *testing.T, keys string) (topics []string) {
	xml := check(os.ReadFile(filepath.Join(ddspolicy.EnclaveFolder(keys, "/py/peer"), "permissions.xml")))(t)
	for _, match := range regexp.MustCompile(`<topic>(.*)</topic>`).FindAllSubmatch(xml, -1) {
		topics = append(topics, string(match[1]))
	}
	slices.Sort(topics)
	return topics
}
