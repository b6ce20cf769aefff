package launch_test

import (
	"context"
	"flag"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/launch"
)

func TestMain(m *testing.M) {
	testenv.Isolate()
	// Most tests wait for processes, so more of them can run at once than there are cores. A flag still wins.
	if err := flag.Set("test.parallel", "8"); err != nil {
		panic(err)
	}
	// The sockets of launches are in the temporary folder, where the tests must find only their own.
	private, err := os.MkdirTemp("", "launch")
	if err == nil {
		err = os.Setenv("TMPDIR", private)
	}
	if err != nil {
		panic(err)
	}
	status := m.Run()
	_ = os.RemoveAll(private) // it is in the temporary folder
	os.Exit(status)
}

// patience bounds each wait. Only a test that fails uses it up.
const patience = 5 * time.Minute

func patiently(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	t.Cleanup(cancel)
	return ctx
}

func testdata(t *testing.T, name string) string {
	root, err := filepath.EvalSymlinks(testenv.Root(t))
	require.NoError(t, err)
	return filepath.Join(root, "launch", "testdata", name)
}

// write makes a file in a folder of its own, and then further files, given as name and content, beside it.
func write(t *testing.T, name, content string, others ...string) string {
	t.Helper()
	dir := t.TempDir()
	for files := append([]string{name, content}, others...); len(files) > 0; files = files[2:] {
		path := filepath.Join(dir, files[0])
		require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o755))
		require.NoError(t, os.WriteFile(path, []byte(files[1]), 0o755))
	}
	return filepath.Join(dir, name)
}

// xml makes a launch file of actions, which start on line 1.
func xml(t *testing.T, actions string, others ...string) string {
	t.Helper()
	return write(t, "test.launch.xml", "<launch>"+actions+"</launch>", others...)
}

func load(t *testing.T, file string, opts ...launch.Option) (*launch.Plan, error) {
	t.Helper()
	return launch.Load(t.Context(), file, append([]launch.Option{
		launch.WithEnv("ROS_LOG_DIR", t.TempDir()),
		launch.WithEnv("AMENT_PREFIX_PATH", testdata(t, "install")+":"+os.Getenv("AMENT_PREFIX_PATH")),
	}, opts...)...)
}

// screen collects what a launch shows.
type screen struct {
	mu   sync.Mutex
	text strings.Builder
}

func (s *screen) Write(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.text.Write(p)
}

func (s *screen) String() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.text.String()
}

// await waits until text has been shown count times.
func (s *screen) await(t *testing.T, count int, text string) {
	t.Helper()
	require.Eventually(t, func() bool { return strings.Count(s.String(), text) >= count }, patience, 10*time.Millisecond,
		"%d times %q", count, text)
}

// try starts a launch, which is closed when the test ends.
func try(t *testing.T, file string, opts ...launch.Option) (*launch.System, *screen, error) {
	t.Helper()
	out := new(screen)
	plan, err := load(t, file, append(opts, launch.WithOutput(out))...)
	require.NoError(t, err)
	system, err := plan.Start(patiently(t))
	t.Cleanup(func() {
		if system != nil {
			_ = system.Close() // the tests that care have looked at the error
		}
		if t.Failed() {
			t.Logf("the launch showed:\n%.20000s", out)
		}
	})
	return system, out, err
}

func start(t *testing.T, file string, opts ...launch.Option) (*launch.System, *screen) {
	t.Helper()
	system, out, err := try(t, file, opts...)
	require.NoError(t, err)
	return system, out
}

// run runs a launch to its end, and returns what it showed.
func run(t *testing.T, file string, opts ...launch.Option) (string, error) {
	t.Helper()
	system, out, err := try(t, file, opts...)
	if err == nil {
		err = system.Wait(patiently(t))
	}
	return out.String(), err
}
