package rosargs

import (
	"cmp"
	"os"
	"path/filepath"
	"strings"
)

// LogDir returns the folder for log files, as rcl_logging_get_logging_directory does: ROS_LOG_DIR, else
// log in ROS_HOME, else ~/.ros/log. For a user without a home, ~ is the folder for temporary files.
func LogDir(getenv func(string) string) string {
	dir := cmp.Or(getenv("ROS_LOG_DIR"), filepath.Join(cmp.Or(getenv("ROS_HOME"), "~/.ros"), "log"))
	if rest, ok := strings.CutPrefix(dir, "~"); ok {
		return filepath.Join(cmp.Or(getenv("HOME"), getenv("USERPROFILE"), os.TempDir()), rest)
	}
	return dir
}
