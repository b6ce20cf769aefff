package bundle

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/gyre-ros/gyre/launch/internal/plan"
)

// Site is what a bundle takes from where it runs.
type Site struct {
	Env    []string
	LogDir string
	// Keystore, unless it is empty, stands in for the bundle's own.
	Keystore string
}

// notInYAML matches what could end a path that stands in a parameter file.
var notInYAML = regexp.MustCompile(`['",\[\]{}[:cntrl:]]|: | #`)

// Read returns the plan of the bundle in a folder.
func Read(dir string, site Site) (*plan.Plan, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	p, err := readPlan(filepath.Join(dir, planFile))
	if err != nil {
		return nil, err
	}
	if err := settle(p, dir, site); err != nil {
		return nil, err
	}
	for process := range plan.All[*plan.Process](p) {
		if process.Path, err = findProgram(process.Path, dir); err != nil {
			return nil, fmt.Errorf("%s cannot be started: %w", process.Name, err)
		}
	}
	return p, nil
}

func readPlan(path string) (*plan.Plan, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	content, err := io.ReadAll(io.LimitReader(file, maxPlan))
	if err != nil {
		return nil, err
	}
	p, err := decode(content)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return p, nil
}

// settle replaces the marks of a stored plan, and completes its environments.
func settle(p *plan.Plan, dir string, site Site) error {
	if site.Keystore != "" && p.Keystore == "" {
		return errors.New("the bundle was made without security, which cannot be added now: make it again with --secure")
	}
	keys, err := filepath.Abs(cmp.Or(site.Keystore, filepath.Join(dir, keysFolder)))
	if err != nil {
		return err
	}
	for _, file := range p.Files {
		if odd := notInYAML.FindString(dir); odd != "" && bytes.Contains(file.Content, []byte(bundleMark)) {
			return fmt.Errorf("the bundle's path goes into parameter files, so it must not hold %q: move %s", odd, dir)
		}
	}
	inherited := variables(site.Env)
	// The launcher comes first, so that a script finds gyre too.
	inherited["PATH"] = strings.TrimSuffix(dir+separator+inherited["PATH"], separator)
	rewriter{text: strings.NewReplacer(bundleMark, dir, logMark, site.LogDir, keysMark, keys).Replace}.rewrite(p)
	rewriter{env: func(changes []string, _ plan.Assigned) []string { return withChanges(inherited, changes) }}.rewrite(p)
	return nil
}

// findProgram checks that a program is there. One that is not in the bundle may be elsewhere in this machine's PATH.
func findProgram(path, dir string) (string, error) {
	_, err := exec.LookPath(path)
	if err == nil {
		return path, nil
	}
	if _, inside := within(dir, path); inside {
		return "", fmt.Errorf("%w; copy the bundle again, with its permissions", err)
	}
	if found, err := exec.LookPath(filepath.Base(path)); err == nil {
		return found, nil
	}
	return "", fmt.Errorf("the bundle does not hold %s, and it is neither there nor in the PATH of this machine", path)
}

// within returns a path relative to a folder, if it is that folder or lies in it.
func within(folder, path string) (string, bool) {
	relative, err := filepath.Rel(folder, path)
	return relative, err == nil && filepath.IsLocal(relative)
}
