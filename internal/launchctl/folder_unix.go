//go:build unix

package launchctl

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

// Folder returns where this user's launches have their sockets. It is not under XDG_RUNTIME_DIR, which a service
// lacks, and which goes when the user logs out.
func Folder() string { return filepath.Join(os.TempDir(), fmt.Sprint("gyre-launch-", os.Geteuid())) }

// isPrivate reports whether a file is this user's, and closed to all others.
func isPrivate(info fs.FileInfo) bool {
	return int(info.Sys().(*syscall.Stat_t).Uid) == os.Geteuid() && info.Mode().Perm()&0o077 == 0
}
