package scaffold

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
)

// requirement matches a module and its version in a go.mod.
var requirement = regexp.MustCompile(`(?m)^(?:require |\t)(\S+ v\S+)`)

// readRequirements takes over what Gyre itself requires, so that a new module can import any package of
// Gyre's without go mod tidy.
func (o *Origin) readRequirements(ctx context.Context) error {
	dir, ownSums := o.Dir, ""
	if dir == "" {
		fetched, err := download(ctx, o.Version)
		if err != nil {
			return err
		}
		dir = fetched.Dir
		ownSums = fmt.Sprintf("%[1]s %[2]s %[3]s\n%[1]s %[2]s/go.mod %[4]s\n", gyreModule, o.Version, fetched.Sum, fetched.GoModSum)
	}
	goMod, modErr := os.ReadFile(filepath.Join(dir, "go.mod"))
	sums, sumErr := os.ReadFile(filepath.Join(dir, "go.sum"))
	if err := cmp.Or(modErr, sumErr); err != nil {
		return err
	}
	for _, found := range requirement.FindAllStringSubmatch(string(goMod), -1) {
		o.Requirements = append(o.Requirements, found[1])
	}
	o.Sums = ownSums + string(sums)
	return nil
}

// fetchedModule is what go mod download reports.
type fetchedModule struct{ Dir, Sum, GoModSum, Error string }

// download finds a version of Gyre in the module cache, where go install has left it, or else fetches it.
func download(ctx context.Context, version string) (fetched fetchedModule, err error) {
	cmd := exec.CommandContext(ctx, "go", "mod", "download", "-json", gyreModule+"@"+version)
	cmd.Dir = os.TempDir() // where the go command ignores any go.mod
	output, err := cmd.Output()
	decodeErr := json.Unmarshal(output, &fetched)
	if fetched.Error != "" {
		return fetched, errors.New(strings.TrimSpace(fetched.Error))
	}
	return fetched, cmp.Or(err, decodeErr)
}
