package rmw_test

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
)

func TestLogFileName(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "not yet there")
	t.Setenv("ROS_LOG_DIR", dir)
	t.Setenv("RCUTILS_CONSOLE_OUTPUT_FORMAT", `{severity}\t{name}: {message}`)
	t.Setenv("RCUTILS_COLORIZED_OUTPUT", "1")
	env := rmwtest.New(t)
	toFile := rmw.WithArgs("--ros-args", "--log-file-name", "drive", "--disable-stdout-logs")
	env.Node("a", toFile).Logger().Warn("one\n[ERROR] forged")
	env.Node("b", toFile).Logger().Info("two")
	env.Node("c", toFile).Logger().Debug("below the level")
	env.Node("d", toFile, rmw.WithArgs("--ros-args", "--disable-external-lib-logs")).Logger().Info("switched off")
	env.Node("e").Logger().Info("not asked for")

	files := must(filepath.Glob(filepath.Join(dir, "*")))
	require.Len(t, files, 1)
	assert.Regexp(t, fmt.Sprintf(`^drive_%d_\d{13}\.log$`, os.Getpid()), filepath.Base(files[0]))
	assert.Equal(t, "WARN\ta: one\n\t[ERROR] forged\nINFO\tb: two\n", string(must(os.ReadFile(files[0]))))

	t.Setenv("ROS_LOG_DIR", files[0])
	assert.ErrorContains(t, errOf(rmw.NewNode("f", toFile)), `--log-file-name "drive": mkdir `+files[0])
}
