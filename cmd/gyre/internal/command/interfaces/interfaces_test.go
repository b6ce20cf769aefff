package interfaces

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli/clitest"
	"github.com/gyre-ros/gyre/internal/testenv"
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

func TestInterfaceShowIsBounded(t *testing.T) {
	t.Parallel()
	files := map[string]string{"p/msg/D0.msg": "uint8[] last\n#" + strings.Repeat("x", 20_000)}
	for i := range 49 {
		files[fmt.Sprintf("p/msg/D%d.msg", i+1)] = fmt.Sprintf("D%d[] a\nD%[1]d[] b\n", i)
	}
	y, dir := clitest.New(t, New), clitest.TempTree(t, files)
	got := y.Run("interface show p/D49 --path", dir)
	assert.Zero(t, got.Status)
	assert.Equal(t, 99, strings.Count(got.Stdout, "\n"))
	assert.Contains(t, got.Stderr, "each nested message is shown only once")
	assert.Equal(t, 8, strings.Count(y.Output("interface show p/D3 --path", dir), "last"), "as in ros2, where it fits")
}

func TestInterfaceGenSkipsLeftovers(t *testing.T) {
	t.Parallel()
	y := clitest.New(t, New)
	files := map[string]string{
		"cart/CMakeLists.txt": `rosidl_generate_interfaces(cart "msg/Load.msg")`, "cart/msg/Load.msg": "float32 mass",
		"cart/msg/Load_Old.msg": "float32 weight", "cart/msg/FromROS1.msg": "time stamp",
	}
	dir, out := clitest.TempTree(t, files), t.TempDir()
	got := y.Run("interface gen --import-path example.com/m --out", out, dir)
	assert.Zero(t, got.Status, got.Stderr)
	assert.Regexp(t, `warning: .*FromROS1.msg.*does not build.*\nwarning: .*Load_Old.msg`, got.Stderr)
	assert.Equal(t, []string{"Load"}, generatedTypes(t, out, "cart"))
	assert.Zero(t, y.Run("interface hash --path", dir).Status)
	assert.Equal(t, cli.StatusFailed, y.Run("interface gen --types cart/FromROS1 --import-path example.com/m --out", out, dir).Status)

	files["cart/CMakeLists.txt"] = `rosidl_generate_interfaces(cart "msg/Load.msg" "msg/Load_Old.msg")`
	got = y.Run("interface gen --import-path example.com/m --out", out, clitest.TempTree(t, files))
	assert.Equal(t, cli.StatusFailed, got.Status)
	assert.Contains(t, got.Stderr, `type name "Load_Old"`)
}

// generatedTypes returns the messages of a generated package, without the parts of services and actions.
func generatedTypes(t *testing.T, out, pkg string) (names []string) {
	t.Helper()
	source, _ := os.ReadFile(filepath.Join(out, pkg, "types.gen.go")) // a package that is absent has none
	for _, match := range regexp.MustCompile(`(?m)^type ([A-Za-z]+)(_Goal)? struct`).FindAllSubmatch(source, -1) {
		names = append(names, string(match[1]))
	}
	return names
}

func TestInterfaceGenChoosesTypes(t *testing.T) {
	t.Parallel()
	y := clitest.New(t, New)
	dir := clitest.TempTree(t, map[string]string{
		"nav/action/Go.action": "Speed speed\nparts/Wheel wheel\n---\n---", "nav/msg/Speed.msg": "float32 v", "nav/msg/Map.msg": "",
		"nav/action/Follow.action": "geo/Pose[] poses\n---\nroad/Lane lane\n---", "nav/msg/Fix.msg": "geo/Point point",
		"parts/msg/Wheel.msg": "", "parts/msg/Axle.msg": "",
	})
	const gen = "interface gen --import-path example.com/m "
	for flags, want := range map[string][]string{
		"--types nav/action/Go":                        {"Go", "Speed", "Wheel"},
		"--types nav/Map parts":                        {"Map", "Axle", "Wheel"},
		"--types nav/msg/* --exclude-types nav/F*":     {"Map", "Speed"},
		"--exclude-types nav/Follow,nav/Fix parts/*":   {"Go", "Map", "Speed", "Wheel"},
		"--skip-missing --exclude-types */msg/[MA]a*e": {"Go", "Map", "Speed", "Axle", "Wheel"},
	} {
		out := t.TempDir()
		y.Output(gen+flags+" --out", out, dir)
		assert.Equal(t, want, append(generatedTypes(t, out, "nav"), generatedTypes(t, out, "parts")...), flags)
	}

	out := filepath.Join(t.TempDir(), "out")
	got := y.Run(gen+"--out", out, dir)
	assert.Equal(t, cli.StatusFailed, got.Status)
	for _, want := range []string{
		"the package geo, for geo/msg/Point, geo/msg/Pose", "the package road, for road/msg/Lane", "nav/action/Follow, nav/msg/Fix", "--skip-missing",
	} {
		assert.Contains(t, got.Stderr, want)
	}
	y.Refuse(cli.StatusFailed, map[string]string{
		gen + "--out " + out + " " + dir + " --types nav/Sped":               `did you mean "nav/Speed"`,
		gen + "--out " + out + " " + dir + " --types nav/[":                  "syntax error in pattern",
		gen + "--out " + out + " " + dir + " --exclude-types *":              "no type is left",
		gen + "--out " + out + " " + dir + " --types nav/Fix --skip-missing": "no type is left",
	})
	assert.NoDirExists(t, out)
}

func TestInterfaceGenOfNav2WithoutItsDependency(t *testing.T) {
	t.Parallel()
	y, out := clitest.New(t, New), t.TempDir()
	gen := "interface gen --import-path example.com/m --out " + out + " " + testenv.Data(t, "corpus/interfaces/nav2_msgs")
	y.Refuse(cli.StatusFailed, map[string]string{gen: "the package geographic_msgs"})
	y.Output(gen + " --types nav2_msgs/NavigateToPose")
	assert.Contains(t, generatedTypes(t, out, "nav2_msgs"), "NavigateToPose")
}
