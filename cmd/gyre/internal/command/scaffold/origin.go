package scaffold

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strings"
)

const gyreModule = "github.com/gyre-ros/gyre"

// Origin says where a new module gets Gyre: at a version that the go command fetches, or from a folder.
type Origin struct {
	Version, Dir string
	// Requirements are the modules that it needs, each with its version, and Sums is the text of a go.sum for all.
	Requirements []string
	Sums         string
}

// FindOrigin returns the Gyre in dir or, if that is empty, the one that this program was built from: the
// fetched module, the source in its release archive, or the checkout.
func FindOrigin(dir string) (Origin, error) {
	if dir != "" {
		return inFolder(dir)
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Path == gyreModule && info.Main.Sum != "" {
		return Origin{Version: info.Main.Version}, nil
	}
	var places []string
	if program, err := os.Executable(); err == nil {
		if program, err = filepath.EvalSymlinks(program); err == nil {
			places = append(places, filepath.Join(filepath.Dir(program), "src"))
		}
	}
	if _, file, _, ok := runtime.Caller(0); ok && filepath.IsAbs(file) {
		places = append(places, strings.TrimSuffix(file, "/cmd/gyre/internal/command/scaffold/origin.go"))
	}
	for _, place := range places {
		if origin, err := inFolder(place); err == nil {
			return origin, nil
		}
	}
	return Origin{}, errors.New("cannot find Gyre's source: give its checkout, or the src folder of a release archive, with --source")
}

func inFolder(dir string) (Origin, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return Origin{}, err
	}
	goMod, err := os.ReadFile(filepath.Join(dir, "go.mod"))
	if words := strings.Fields(string(goMod)); err != nil || len(words) < 2 || words[1] != gyreModule {
		return Origin{}, fmt.Errorf("%s is not Gyre's source: it has no go.mod of %s", dir, gyreModule)
	}
	return Origin{Version: "v0.0.0", Dir: dir}, nil
}
