package bundle

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/internal/keystore"
	"github.com/gyre-ros/gyre/launch/internal/console"
	"github.com/gyre-ros/gyre/launch/internal/enclaves"
	"github.com/gyre-ros/gyre/launch/internal/plan"
)

// stagePrefix begins the name of the folder, within a bundle's, where its next version is put together.
const stagePrefix = ".new-"

// Config says what goes into a bundle besides the plan.
type Config struct {
	// Name is that of the service, and User who runs it, or empty for root.
	Name, User string
	// Launcher is the gyre command for the bundle's platform.
	Launcher string
	// Source is the launch file, and Files are files and folders to add to those that the plan names.
	Source string
	Files  []string
	Printf console.Printf
}

// writer puts a bundle together.
type writer struct {
	Config
	plan     *plan.Plan
	platform platform
	dir      string // where the bundle will be
	stage    string // where it is written

	roots  []root
	places map[string]string // the stored form of programs and of single files, by their paths here
	copied map[string]bool   // by the path in the bundle
	size   int64
	needs  map[string]bool // the files that the robot must have itself
	warned map[string]bool
	err    error // the first of a rewrite
}

// Write writes a plan into a folder that is new, empty or a bundle. A former bundle stays whole unless all goes well,
// and files that are no part of one stay in any case.
func Write(ctx context.Context, p *plan.Plan, dir string, cfg Config) (err error) {
	w := &writer{
		Config: cfg, platform: platformOf(p.Env),
		places: map[string]string{}, copied: map[string]bool{}, needs: map[string]bool{}, warned: map[string]bool{},
	}
	if w.dir, err = filepath.Abs(dir); err != nil {
		return err
	}
	if err := errors.Join(checkNames(cfg), checkDestination(dir)); err != nil {
		return err
	}
	if w.plan, err = clone(p); err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	if w.stage, err = os.MkdirTemp(w.dir, stagePrefix); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(w.stage)) }()
	for _, step := range []func(context.Context) error{w.addPrograms, w.addKeys, w.addUnit, w.addPlan} {
		if err := step(ctx); err != nil {
			return err
		}
	}
	return w.install()
}

func clone(p *plan.Plan) (*plan.Plan, error) {
	content, err := encode(p)
	if err != nil {
		return nil, err
	}
	return decode(content)
}

func checkDestination(dir string) error {
	entries, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) || Is(dir) {
		return nil
	}
	if slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return !strings.HasPrefix(e.Name(), stagePrefix) }) {
		return fmt.Errorf("%s is neither empty nor a bundle: choose a new folder", dir)
	}
	return err
}

// ownEntries returns the entries of the bundle's folder that a new bundle replaces.
func (w *writer) ownEntries() []string {
	return []string{binFolder, filesFolder, keysFolder, launcherFile, launcherFile + ".exe", w.Name + unitSuffix}
}

// checkSource refuses to take something from where the new bundle would remove it.
func (w *writer) checkSource(path string) error {
	for _, entry := range w.ownEntries() {
		if _, inside := within(filepath.Join(w.dir, entry), path); inside {
			return fmt.Errorf("%s would be replaced by the new bundle: keep it outside %s", path, w.dir)
		}
	}
	return nil
}

// addKeys adds the enclaves that the plan uses, and never a key of the authority.
func (w *writer) addKeys(context.Context) error {
	if w.plan.Keystore == "" {
		return nil
	}
	if err := w.checkSource(w.plan.Keystore); err != nil {
		return err
	}
	names, err := enclaves.Prepare(w.plan, w.Printf)
	if err != nil {
		return err
	}
	k, err := keystore.Open(w.plan.Keystore, 0)
	if err != nil {
		return err
	}
	w.places[w.plan.Keystore] = keysMark
	return k.CopyTo(filepath.Join(w.stage, keysFolder), names...)
}

// addPlan adds the plan, and the files that it names.
func (w *writer) addPlan(context.Context) error {
	p := w.plan
	inherited := variables(p.Env)
	rewriter{env: func(env []string, assigned plan.Assigned) []string { return envChanges(env, inherited, assigned) }}.rewrite(p)
	p.Env, p.Programs, p.Warnings, p.Evaluated = nil, nil, nil, nil
	if err := w.addFiles(inherited); err != nil {
		return err
	}
	content, err := encode(p)
	if err != nil {
		return err
	}
	if len(content) > maxPlan {
		return fmt.Errorf("the plan is larger than the limit of %d bytes", maxPlan)
	}
	return os.WriteFile(filepath.Join(w.stage, planFile), content, 0o644)
}

// install moves the new bundle's entries into the place of the former's.
func (w *writer) install() error {
	if err := os.Rename(filepath.Join(w.stage, planFile), filepath.Join(w.dir, planFile)); err != nil {
		return err
	}
	for _, entry := range w.ownEntries() {
		if err := os.RemoveAll(filepath.Join(w.dir, entry)); err != nil {
			return err
		}
		if err := os.Rename(filepath.Join(w.stage, entry), filepath.Join(w.dir, entry)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}
