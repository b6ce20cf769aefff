package peers

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// LibraryPath is the variable with the folders in which programs look for their libraries.
const LibraryPath = "LD_LIBRARY_PATH"

// outsideROS returns the folders that a variable lists, except those of a sourced ROS 2. That has a Cyclone DDS
// and a Fast DDS of its own, whose libraries and programs would take the place of the peers' own.
func outsideROS(variable string) []string {
	prefixes := filepath.SplitList(os.Getenv("AMENT_PREFIX_PATH"))
	return slices.DeleteFunc(filepath.SplitList(os.Getenv(variable)), func(folder string) bool {
		return slices.ContainsFunc(prefixes, func(prefix string) bool { return prefix != "" && strings.HasPrefix(folder, prefix+"/") })
	})
}

// LookPath is [exec.LookPath], except that it passes over the programs of a sourced ROS 2.
func LookPath(name string) (string, error) {
	for _, folder := range outsideROS("PATH") {
		if path, err := exec.LookPath(filepath.Join(folder, name)); err == nil {
			return path, nil
		}
	}
	return "", fmt.Errorf("%s: %w", name, exec.ErrNotFound)
}
