package launch

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"golang.org/x/term"

	"github.com/gyre-ros/gyre/internal/rosargs"
	"github.com/gyre-ros/gyre/launch/internal/plan"
	"github.com/gyre-ros/gyre/launch/internal/resolve"
)

// Option changes how a launch file is resolved and run.
type Option func(*config)

// WithArg sets an argument, as name:=value does on the command line.
func WithArg(name, value string) Option {
	return func(c *config) { c.Args[name] = value }
}

// WithEnv sets an environment variable for the launch file and all that it starts. The others are
// those of this process. ROS_LOG_DIR says where the log folder is made.
func WithEnv(name, value string) Option {
	return func(c *config) { c.Env = append(c.Env, name+"="+value) }
}

// WithNamespace puts all nodes in a namespace, as <push_ros_namespace> at the top of the file would.
func WithNamespace(namespace string) Option {
	return func(c *config) { c.Namespace = namespace }
}

// WithRemap remaps a name for all nodes, as <set_remap> at the top of the file would.
func WithRemap(from, to string) Option {
	return func(c *config) { c.Remaps = append(c.Remaps, from+":="+to) }
}

// WithSecurity protects every process with DDS Security, by the SROS 2 keystore in a folder. Each gets the enclave
// that its arguments choose, or else one of its node's name. [Plan.Start] makes the keystore and the enclaves that
// are missing, and starts nothing unless all are valid.
func WithSecurity(keystore string) Option {
	return func(c *config) { c.Keystore = cmp.Or(keystore, ".") }
}

// WithOutput sends what would be shown on standard output to w. It gets whole lines, one write at a
// time. Nothing waits for it: if it falls 8 MiB behind, lines are left to the log, and if it blocks, the
// System ends all the same, with that last write still under way.
func WithOutput(w io.Writer) Option {
	return func(c *config) { c.output = w }
}

type config struct {
	resolve.Config
	operation
	output io.Writer
	source string // the launch file or bundle, as an absolute path
}

func newConfig(opts []Option) config {
	c := config{Config: resolve.Config{Args: map[string]string{}, Env: os.Environ()}, output: os.Stdout}
	c.logLimits = DefaultLogLimits()
	for _, opt := range opts {
		opt(&c)
	}
	c.LogDir = filepath.Join(c.logRoot(), runName())
	c.BuildDir = c.LogDir
	if cache, err := os.UserCacheDir(); err == nil {
		c.BuildDir = filepath.Join(cache, "gyre", "launch")
	}
	return c
}

func (c *config) getenv(name string) string { return plan.Getenv(c.Env, name) }

// logRoot follows ROS 2's rules.
func (c *config) logRoot() string {
	root := rosargs.LogDir(c.getenv)
	if full, err := filepath.Abs(root); err == nil {
		return full
	}
	return root
}

// runName names a log folder as ros2 launch does.
func runName() string {
	host, _ := os.Hostname() // the time and the process id make the name unique without it
	now := strings.Replace(time.Now().Format("2006-01-02-15-04-05.000000"), ".", "-", 1)
	return fmt.Sprintf("%s-%s-%d", now, host, os.Getpid())
}

// colorful follows the conventions of NO_COLOR and CLICOLOR_FORCE.
func (c *config) colorful() bool {
	if c.getenv("NO_COLOR") != "" {
		return false
	}
	if force := c.getenv("CLICOLOR_FORCE"); force != "" && force != "0" {
		return true
	}
	file, ok := c.output.(*os.File)
	return ok && term.IsTerminal(int(file.Fd())) && c.getenv("TERM") != "dumb"
}
