package bundle

import (
	"context"
	_ "embed" // for the unit
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"text/template"
	"time"

	"github.com/gyre-ros/gyre/launch/internal/plan"
)

const unitSuffix = ".service"

const (
	// startMargin is added to the plan's own time-outs, for components to load. It is systemd's default for a whole start.
	startMargin = 90 * time.Second
	// stopMargin is added to them for SIGKILL to work and the logs to be written.
	stopMargin = 30 * time.Second
)

//go:embed unit.tmpl
var unitText string

// plainName matches what systemd takes for a unit, a folder and a user, with nothing to escape.
var plainName = regexp.MustCompile(`^\w[\w.-]{0,99}$`)

func checkNames(cfg Config) error {
	const rule = "use letters, digits, dots, dashes and underscores"
	if !plainName.MatchString(cfg.Name) {
		return fmt.Errorf("%.80q cannot be the name of a service: give --name, and %s", cfg.Name, rule)
	}
	if cfg.User != "" && !plainName.MatchString(cfg.User) {
		return fmt.Errorf("%.80q cannot be the name of a service's user: %s", cfg.User, rule)
	}
	return nil
}

// addUnit adds a systemd unit whose time-outs are longer than the launcher's, so that it is the launcher that tells what hangs.
func (w *writer) addUnit(context.Context) error {
	if w.platform.os != "linux" {
		return nil
	}
	var wait, activate, sigterm, sigkill time.Duration
	for p := range plan.All[*plan.Process](w.plan) {
		for _, awaited := range p.WaitFor {
			wait = max(wait, awaited.Timeout)
		}
		activate = max(activate, p.ActivateWithin)
		sigterm = max(sigterm, p.SigtermTimeout)
		sigkill = max(sigkill, p.SigkillTimeout)
	}
	for load := range plan.All[*plan.Load](w.plan) {
		for _, component := range load.Components {
			activate = max(activate, component.ActivateWithin)
		}
	}
	unit := struct {
		Config
		Secure      bool
		Start, Stop int64
	}{
		Config: w.Config, Secure: w.plan.Keystore != "",
		Start: int64((wait + activate + startMargin).Seconds()),
		Stop:  int64((sigterm + 2*sigkill + stopMargin).Seconds()), // what processes leave behind gets sigkill again
	}
	var text strings.Builder
	if err := template.Must(template.New("unit").Parse(unitText)).Execute(&text, unit); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(w.stage, w.Name+unitSuffix), []byte(text.String()), 0o644)
}
