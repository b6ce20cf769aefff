package tf

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli/clitest"
)

func TestStaticTransformsAndARobotFormOneTree(t *testing.T) {
	const mast = `<robot name="mast"><link name="base"/><link name="top"/>
<joint name="pole" type="fixed"><parent link="base"/><child link="top"/><origin xyz="1 0 2"/></joint></robot>`
	file, broken := filepath.Join(t.TempDir(), "mast.urdf"), filepath.Join(t.TempDir(), "broken.urdf")
	require.NoError(t, os.WriteFile(file, []byte(mast), 0o600))
	require.NoError(t, os.WriteFile(broken, []byte("\n<robot/>"), 0o600))
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		publishers := []*clitest.Command{
			y.Start("tf robot", file),
			y.Start("tf static --frame-id map --child-frame-id base --y -0.5 --yaw 1.5708"),
			y.Start("tf static --frame-id top --child-frame-id lamp --qz 0.707 --qw 0.707 --ros-args -r __ns:=/r1"),
			y.Start("tf robot --namespace /r2 --ros-args -p frame_prefix:=r2/ -p publish_frequency:=50.0 -p", "robot_description:='"+mast+"'"),
		}
		assert.Regexp(t, `Translation: \[-?0.000, 0.500, 2.000\]\n.*\[-?0.000, -?0.000, 1.000, -?0.000\]`, y.Output("tf echo map lamp --once"))
		assert.Contains(t, y.Output("tf echo r2/base r2/top --once --namespace /r2"), "Translation: [1.000, 0.000, 2.000]")
		for _, publisher := range publishers {
			assert.Zero(t, publisher.Interrupt().Status)
		}

		const static = "tf static --frame-id a --child-frame-id "
		y.Refuse(cli.StatusUsage, map[string]string{
			"tf static --frame-id a":    "--child-frame-id are required",
			static + "a":                "its own parent",
			static + "b --x nan":        "not finite",
			static + "b --qw 0":         "length is 0",
			static + "b --qx 1":         "length is 1.414",
			static + "b --qx 1 --yaw 1": "not as both",
		})
		y.Refuse(1, map[string]string{"tf robot": "want the text of a URDF", `tf robot "` + broken + `"`: "line 2: the robot has no link"})
	})
}
