package console

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
)

// sourceFile, in the log folder of a run, names the launch file or bundle that was run.
const sourceFile = "launch.source"

// RemoveOldRuns marks this run as one of source, and removes the oldest folders beside its own that have the same mark,
// so that keep are left. Those that inUse names stay too.
func (c *Console) RemoveOldRuns(source string, keep int, inUse []string) error {
	if err := os.WriteFile(filepath.Join(c.dir, sourceFile), []byte(source), 0o644); err != nil {
		return err
	}
	entries, err := os.ReadDir(filepath.Dir(c.dir)) // sorted by name, which begins with the time
	errs := []error{err}
	for _, entry := range slices.Backward(entries) {
		run := filepath.Join(filepath.Dir(c.dir), entry.Name())
		mark, _ := os.ReadFile(filepath.Join(run, sourceFile)) // without one it is not ours to remove
		if run == c.dir || !entry.IsDir() || string(mark) != source {
			continue
		}
		keep--
		if keep < 1 && !slices.Contains(inUse, run) {
			errs = append(errs, os.RemoveAll(run))
		}
	}
	return errors.Join(errs...)
}
