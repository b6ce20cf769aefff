package ros2

import (
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/test/internal/program"
)

func TestGoNodesWithRclcpp(t *testing.T) {
	middlewares(t)
	needPackages(t, "rclcpp_action", "rclcpp_lifecycle")
	built := buildWithCMake(t, "testdata/rclcpp")
	forEachMiddleware(t, func(t *testing.T) {
		testClientsOf(t, program.Start(t, filepath.Join(built, "peer")).Expect("ready"))
		newRobot(t)
		program.Start(t, filepath.Join(built, "client")).
			Expect("sum 42\ntaken, 1.5\nrefused, 1.5\nsucceeded with 5\nrejected\naborted\ncanceled\n").Succeeds()
	})
}

// buildWithCMake returns the folder with the programs of a C++ project.
func buildWithCMake(t *testing.T, source string) string {
	if _, err := exec.LookPath("cmake"); err != nil {
		t.Skip("skipped: cmake is not on the PATH")
	}
	built := t.TempDir()
	for _, args := range [][]string{{"-S", source, "-B", built}, {"--build", built, "--parallel", "2"}} {
		cmake := exec.CommandContext(t.Context(), "cmake", args...)
		cmake.Env = append(cmake.Environ(), "RMW_IMPLEMENTATION=") // one build serves all middlewares
		output, err := cmake.CombinedOutput()
		require.NoError(t, err, "%s", output)
	}
	return built
}
