package middlewares

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/lifecycle"
	"github.com/gyre-ros/gyre/test/internal/program"
	"github.com/gyre-ros/gyre/test/peers"
)

// chooseByVariables returns a system whose nodes and commands get their middleware from the environment.
func chooseByVariables(t *testing.T, router *peers.Router) *system {
	t.Setenv("RMW_IMPLEMENTATION", "rmw_zenoh_cpp")
	t.Setenv("ZENOH_CONFIG_OVERRIDE", fmt.Sprintf("connect/endpoints=[%q];transport/link/tx/lease=90000", router.Endpoint()))
	t.Setenv("ROS_DOMAIN_ID", "7")
	t.Setenv("ROS_LOG_DIR", t.TempDir())
	s := newZenoh(t, router)
	s.join = rmw.WithoutProcessArgs
	return s
}

func (s *system) gyre(line string, args ...string) *program.Program {
	s.t.Helper()
	return program.Start(s.t, must(peers.GyreCommand())(s.t), append(strings.Fields(line), args...)...)
}

func TestTheVerbsFollowTheVariables(t *testing.T) {
	s := chooseByVariables(t, peers.StartRouter(t))
	robot := s.node("robot")
	require.True(t, robot.UsesZenoh())
	s.say(s.talker(robot, "map", latched(1)), "kept")
	commands, finish := s.listener(robot, "command"), make(chan struct{})
	close(finish)
	s.serve(robot, add)
	s.serveGoals(robot, finish)
	must(rmw.DeclareParam(robot, "speed", 0.5))(t)
	must(lifecycle.New(robot, lifecycle.Callbacks{}))(t)

	started := map[*program.Program]string{}
	for line, want := range map[string]string{
		"node list":              "/client\n/robot\n",
		"node info /robot":       "/count: example_interfaces/action/Fibonacci",
		"topic info -v /map":     "Durability: TRANSIENT_LOCAL",
		"topic echo --once /map": "data: kept",
		"topic pub --once /command std_msgs/String {data:go}":                   "publishing #1",
		"service call /add example_interfaces/srv/AddTwoInts {a:2,b:3}":         "sum=5",
		"action send_goal /count example_interfaces/action/Fibonacci {order:4}": "SUCCEEDED",
		"param get /robot speed":               "0.5",
		"lifecycle set /robot configure":       "Transitioning successful",
		"graph":                                "/robot",
		"config --changed":                     "[" + s.router.Endpoint() + "]",
		"config --domain 9 --changed --json":   `"9"`,
		"topic list --domain 8 --count-topics": "0",
	} {
		words := strings.Fields(line)
		words[len(words)-1] = strings.ReplaceAll(words[len(words)-1], ":", ": ")
		started[s.gyre("", words...)] = want
	}
	for verb, want := range started {
		verb.Expect(want).Succeeds()
	}
	s.hear(commands, "go")
}

func TestLaunchWaitsForATopicOnZenoh(t *testing.T) {
	s, file := chooseByVariables(t, peers.StartRouter(t)), filepath.Join(t.TempDir(), "wait.launch.xml")
	require.NoError(t, os.WriteFile(file, []byte(
		`<launch><executable cmd="echo the scanner is there" output="screen"><wait_for topic="scan" timeout="90"/></executable></launch>`), 0o600))
	node, launch := s.node("scanner"), s.gyre("launch", file)
	s.waitGraph(node, func(g *rmw.Graph) bool { return len(g.Nodes) == 2 })
	s.talker(node, "scan")
	launch.Expect("] the scanner is there").Succeeds()
}

func TestDoctorExplainsAMissingRouterAndADifferingHash(t *testing.T) {
	s := chooseByVariables(t, peers.NewRouter(t))
	missing := s.gyre("doctor").Expect("error: this host: no Zenoh router answers: "+s.router.Endpoint(), "rmw_zenohd", "1 error, 0 warnings")
	assert.Error(t, missing.Wait(s.ctx))

	s.router.Start()
	node := s.node("robot")
	s.listener(node, "chatter")
	must(rmw.NewSerializedPublisher(node, "chatter", rmw.TypeName{Name: "std_msgs/msg/String", Hash: "RIHS01_00"}))(t)
	s.talker(node, "scan", rmw.WithQoS(rmw.SensorData()))
	s.listener(node, "scan")
	must(node.WaitDiscovery(s.ctx))(t)
	s.gyre("doctor").Expect("error: /chatter: type hash mismatch", "On Zenoh nothing passes between two hashes", "1 error, 0 warnings")
}

func TestDDSSecurityIsNeverDroppedInSilence(t *testing.T) {
	s := chooseByVariables(t, peers.NewRouter(t))
	t.Setenv("ROS_SECURITY_ENABLE", "true")
	_, err := rmw.NewNode("robot", rmw.WithoutProcessArgs())
	assert.ErrorIs(t, err, errors.ErrUnsupported)
	s.gyre("topic list").Expect("ROS_SECURITY_ENABLE asks for DDS Security, which cannot protect Zenoh")

	s.node("relay", rmw.WithZenoh(s.zenohConfig()))
	s.waitLog("this node uses Zenoh, which DDS Security does not protect")

	_, err = rmw.LoadZenohConfigFrom([]string{"GYRE_CONFIG={security_identity_ca: ca.pem, security_certificate: a.pem, security_private_key: a.key, " +
		"security_permissions_ca: ca.pem, security_governance: g.p7s, security_permissions: p.p7s}"})
	assert.ErrorContains(t, err, "asks for DDS Security")
}

func TestSettingsOfDDSAreWarnedOfOnZenoh(t *testing.T) {
	config := must(rmw.LoadZenohConfigFrom([]string{"ROS_DISTRO=humble", "ROS_DOMAIN_ID=3", "ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST"}))(t)
	assert.True(t, config.Humble)
	assert.Equal(t, 3, config.Domain)
	assert.Equal(t, []string{"ROS_AUTOMATIC_DISCOVERY_RANGE sets range, which is a setting of DDS and does nothing on Zenoh"}, config.Warnings())
}
