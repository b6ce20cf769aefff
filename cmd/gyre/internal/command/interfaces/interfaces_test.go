package interfaces

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli/clitest"
)

func TestInterfaceInspection(t *testing.T) {
	t.Parallel()
	y := clitest.New(t, New)
	dir := clitest.TempTree(t, map[string]string{
		"arm/action/Grip.action": "# Grips\x1b[2J.\n\nbuiltin_interfaces/Time by  # deadline\nstring tool \"$HOME#1\"\n---\n---\n",
	})
	for line, want := range map[string]string{
		"list -a":                       "Actions:\n    arm/action/Grip\n    example_interfaces/action/Fibonacci\n    tf2_msgs/action/LookupTransform\n",
		"list -a --json":                `["arm/action/Grip","example_interfaces/action/Fibonacci","tf2_msgs/action/LookupTransform"]` + "\n",
		"show arm/Grip":                 "# Grips\\x1b[2J.\nbuiltin_interfaces/Time by  # deadline\n\tint32 sec\n\tuint32 nanosec\nstring tool \"$HOME#1\"\n---\n---\n",
		"show arm/Grip --no-comments":   "builtin_interfaces/Time by\n\tint32 sec\n\tuint32 nanosec\nstring tool \"$HOME#1\"\n---\n---\n",
		"proto arm/action/Grip":         "\"by:\n  sec: 0\n  nanosec: 0\ntool: \\$HOME#1\n\"\n",
		"proto std_srvs/SetBool --json": `{"data":false}` + "\n",
		"hash std_msgs/String":          "std_msgs/msg/String RIHS01_df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18\n",
	} {
		got := y.Run("interface --path", append([]string{dir}, strings.Fields(line)...)...)
		assert.Equal(t, clitest.Result{Stdout: want}, got, line)
	}
}

func TestInterfaceHashGoesOnPastABrokenFile(t *testing.T) {
	t.Parallel()
	y := clitest.New(t, New)
	dir := clitest.TempTree(t, map[string]string{"arm/msg/Bad.msg": "\nint9 x", "arm/msg/User.msg": "Bad bad", "arm/srv/Good.srv": "---"})
	got := y.Run("interface hash --path", dir)
	assert.Equal(t, cli.StatusFailed, got.Status)
	assert.Contains(t, got.Stdout, "\narm/srv/Good_Event RIHS01_")
	assert.Equal(t, 1, strings.Count(got.Stderr, "Bad.msg:2: "), got.Stderr)
}

func TestInterfaceGen(t *testing.T) {
	y := clitest.New(t, New)
	dir := clitest.TempTree(t, map[string]string{
		"go.mod":                           "module example.com/robot\n",
		"src/arm/msg/Arm.msg":              "std_msgs/Header header\nparts/Joint[] joints",
		"prefix/share/parts/msg/Joint.msg": "float64 angle",
		"prefix/share/parts/msg/Link.msg":  "float64 length",
		"broken/leg/msg/Leg.msg":           "Knee knee",
	})
	t.Setenv("AMENT_PREFIX_PATH", filepath.Join(dir, "prefix"))
	t.Chdir(dir)
	gen := func(sources ...string) clitest.Result { return y.Run("interface gen --out gen", sources...) }
	assert.Contains(t, gen("src", "broken").Stderr, `Leg.msg:1: field knee: unknown type "leg/msg/Knee"`)
	assert.NoDirExists(t, filepath.Join(dir, "gen"))

	assert.Equal(t, clitest.Result{Stdout: filepath.FromSlash("gen/arm/types.gen.go\ngen/parts/types.gen.go\n")}, gen("src"))
	for pkg, wants := range map[string][]string{
		"arm":   {`"example.com/robot/gen/parts"`, `"github.com/gyre-ros/gyre/msgs/std_msgs"`},
		"parts": {"type Joint struct", "type Link struct"},
	} {
		source, err := os.ReadFile(filepath.Join(dir, "gen", pkg, "types.gen.go"))
		require.NoError(t, err)
		for _, want := range wants {
			assert.Contains(t, string(source), want)
		}
	}
	assert.Contains(t, gen("gen").Stderr, "no .msg, .srv, .action or .idl file in gen")
}
