package peers

import (
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/gyre-ros/gyre/internal/testenv"
)

// CheckMetrics fails a test unless Prometheus's promtool can read a page of metrics, and has no advice on it.
func CheckMetrics(t testing.TB, page string) {
	t.Helper()
	testenv.Long(t)
	cache := cmp.Or(os.Getenv("XDG_CACHE_HOME"), filepath.Join(os.Getenv("HOME"), ".cache"))
	promtool, err := exec.LookPath(filepath.Join(cache, "gyre-peers", "promtool", "promtool")) // where "make peers" puts it
	if err != nil {
		promtool = testenv.Tool(t, "promtool", "prometheus")
	}
	check := exec.CommandContext(t.Context(), promtool, "check", "metrics")
	check.Stdin = strings.NewReader(page)
	if output, err := check.CombinedOutput(); err != nil {
		t.Errorf("promtool: %v\n%s", err, output)
	}
}
