package page

import (
	"crypto/rand"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/launch"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/bridge"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
)

// site serves a bridge under /robot/. A script stops it with POST /stop, and starts a new one with POST /start.
type site struct {
	start func() *bridge.Handler

	mu      sync.Mutex
	current *bridge.Handler
}

func (s *site) bridge() *bridge.Handler {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.current
}

func (s *site) restart() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.current = s.start()
}

// serve returns the link to the page of a new bridge.
func serve(t *testing.T, node *rmw.Node, config bridge.Config) string {
	config.Token = rand.Text()
	s := site{start: func() *bridge.Handler { return must(bridge.New(node, config)) }}
	s.restart()
	stop := func() { assert.NoError(t, s.bridge().Close()) }
	mux := http.NewServeMux()
	mux.Handle("/robot/", http.StripPrefix("/robot", http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { s.bridge().ServeHTTP(w, r) })))
	mux.HandleFunc("POST /stop", func(http.ResponseWriter, *http.Request) { stop() })
	mux.HandleFunc("POST /start", func(http.ResponseWriter, *http.Request) { s.restart() })
	server := httptest.NewServer(mux)
	t.Cleanup(server.Close)
	t.Cleanup(stop)
	return server.URL + "/robot/?token=" + config.Token
}

// startRobot launches the example robot, with the nodes of stage_test.go beside it, and returns the
// variables with the links to a bridge that only reads and to one with control.
func startRobot(t *testing.T) []string {
	file := filepath.Join(testenv.Root(t), "examples", "robot", "robot.launch.yaml")
	plan := must(launch.Load(t.Context(), file, launch.WithArg("stay", "true"), launch.WithEnv("ROS_LOG_DIR", t.TempDir()),
		launch.WithEnv("ROS_DOMAIN_ID", "0"), launch.WithOutput(t.Output())))
	system := must(plan.Start(t.Context()))
	t.Cleanup(func() { assert.NoError(t, system.Close()) })

	t.Setenv("ROS_DOMAIN_ID", "0")
	newNode := func(name string) *rmw.Node {
		node := must(rmw.NewNode(name, rmw.WithoutProcessArgs(), rmw.WithConsole(slog.NewTextHandler(t.Output(), nil))))
		t.Cleanup(func() { assert.NoError(t, node.Close()) })
		return node
	}
	addCamera(t, newNode("camera"))
	addPlanner(t, newNode("planner"))
	addMonitor(t, newNode("monitor"))
	node := newNode("_bridge")
	must(node.WaitGraph(t.Context(), func(g *rmw.Graph) bool { return len(g.Action("/go_to").Providers) > 0 }))
	return []string{"ROBOT=" + serve(t, node, bridge.Config{}), "CONTROL=" + serve(t, node, bridge.Config{Control: true}), "MARKUP=" + markup}
}

// startOthers returns the variables with the links to a system that is empty, and to one of 200 nodes and 2,000 topics.
func startOthers(t *testing.T) []string {
	const nodes, topicsEach = 200, 10
	env := rmwtest.New(t)
	topic := func(node, index int) string { return fmt.Sprintf("/unit%03d/topic%d", node%nodes, index) }
	for i := range nodes {
		node := env.Node(fmt.Sprintf("unit%03d", i), rmw.Quiet())
		for j := range topicsEach {
			latch(t, node, topic(i, j), &std_msgs.Int32{Data: int32(i*topicsEach + j)})
		}
		must(rmw.NewReceiver[std_msgs.Int32](node, topic(i+1, 0)))
	}
	return []string{"LARGE=" + serve(t, env.Node("_bridge"), bridge.Config{}), "EMPTY=" + serve(t, rmwtest.New(t).Node("_bridge"), bridge.Config{})}
}

func TestThePageInChromium(t *testing.T) {
	browser := needBrowser(t)
	runScript(t, "page.test.js", slices.Concat([]string{browser}, startRobot(t), startOthers(t))...)
}

// Whoever changes the page can look at each panel: GYRE_SCREENSHOTS=/tmp/page go test -run Screenshots ./test/web/page
func TestScreenshots(t *testing.T) {
	if os.Getenv("GYRE_SCREENSHOTS") == "" {
		t.Skip("skipped: GYRE_SCREENSHOTS names no folder")
	}
	browser := needBrowser(t)
	runScript(t, "screenshots.js", slices.Concat([]string{browser}, startRobot(t), startOthers(t))...)
}
