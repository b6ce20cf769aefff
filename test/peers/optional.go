package peers

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
)

// ErrAbsent reports that a peer which the project does not install is not here.
var ErrAbsent = errors.New("absent")

// CycloneRMW is the middleware that the peer on rclcpp is to run on.
const CycloneRMW = "rmw_cyclonedds_cpp"

// Rclcpp builds the peer on rclcpp against the ROS 2 that is sourced, and returns its path.
var Rclcpp = sync.OnceValues(func() (string, error) {
	prefixes := filepath.SplitList(os.Getenv("AMENT_PREFIX_PATH"))
	if len(prefixes) == 0 {
		return "", fmt.Errorf("%w: ROS 2 is not sourced", ErrAbsent)
	}
	var manifests []string // they hold the versions
	for _, name := range []string{"rclcpp", CycloneRMW, "geometry_msgs", "example_interfaces"} {
		manifest := readManifest(prefixes, name)
		if manifest == "" {
			return "", fmt.Errorf("%w: this ROS 2 lacks %s", ErrAbsent, name)
		}
		manifests = append(manifests, manifest)
	}
	if _, err := exec.LookPath("cmake"); err != nil {
		return "", fmt.Errorf("%w: cmake is not on the PATH", ErrAbsent)
	}
	return buildCached("rclcpp", append(manifests, prefixes...), [][]string{{"cmake", "."}, {"cmake", "--build", "."}})
})

func readManifest(prefixes []string, name string) string {
	for _, prefix := range prefixes {
		if content, err := os.ReadFile(filepath.Join(prefix, "share", name, "package.xml")); err == nil {
			return string(content)
		}
	}
	return ""
}

// DDSPerf11 returns the path of the ddsperf of Cyclone DDS 11, which GYRE_DDSPERF_11 gives.
func DDSPerf11() (string, error) {
	const variable = "GYRE_DDSPERF_11"
	path := os.Getenv(variable)
	if path == "" {
		return "", fmt.Errorf("%w: %s does not name its ddsperf", ErrAbsent, variable)
	}
	return exec.LookPath(path)
}
