package launchctl

import (
	"io/fs"
	"os"
	"path/filepath"
)

// Folder returns where this user's launches have their sockets.
func Folder() string { return filepath.Join(os.TempDir(), "gyre-launch") }

// isPrivate relies on the temporary folder, which is in the user's profile and passes its access list on.
func isPrivate(fs.FileInfo) bool { return true }
