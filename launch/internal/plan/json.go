package plan

import (
	"bytes"
	"encoding/json"
	"strings"

	"github.com/gyre-ros/gyre/internal/rosparam"
)

// logDirMark stands for the log folder in print, so that a file's plan reads the same every time.
const logDirMark = "<log_dir>"

type planJSON struct {
	Processes  []processJSON   `json:"processes"`
	Components []componentJSON `json:"components,omitempty"`
	Events     []eventJSON     `json:"events,omitempty"`
	Warnings   []string        `json:"warnings,omitempty"`
	Evaluated  []string        `json:"evaluated,omitempty"`
}

type processJSON struct {
	Name           string             `json:"name"`
	Node           string             `json:"node,omitempty"`
	Command        []string           `json:"command"`
	Dir            string             `json:"cwd,omitempty"`
	Env            map[string]*string `json:"env"`
	Params         json.RawMessage    `json:"parameters"`
	Output         string             `json:"output"`
	TTY            bool               `json:"emulate_tty,omitempty"`
	WaitFor        []waitJSON         `json:"wait_for,omitempty"`
	Autostart      bool               `json:"autostart,omitempty"`
	Respawn        *respawnJSON       `json:"respawn,omitempty"`
	Watchdogs      []watchdogJSON     `json:"watchdogs,omitempty"`
	Required       bool               `json:"required,omitempty"`
	SigtermTimeout float64            `json:"sigterm_timeout"`
	SigkillTimeout float64            `json:"sigkill_timeout"`
	momentJSON
}

type waitJSON struct {
	Kind    string  `json:"kind"`
	Name    string  `json:"name"`
	Timeout float64 `json:"timeout"`
}

type respawnJSON struct {
	Delay      float64 `json:"delay"`
	MaxRetries int     `json:"max_retries"`
	MaxDelay   float64 `json:"max_delay,omitempty"`
}

type watchdogJSON struct {
	Topic          string  `json:"topic"`
	Timeout        float64 `json:"timeout"`
	StartupTimeout float64 `json:"startup_timeout"`
}

type componentJSON struct {
	Container string          `json:"container"`
	Package   string          `json:"package"`
	Plugin    string          `json:"plugin"`
	Name      string          `json:"name"`
	Namespace string          `json:"namespace"`
	Remaps    []string        `json:"remaps,omitempty"`
	Params    json.RawMessage `json:"parameters"`
	Extra     json.RawMessage `json:"extra_arguments"`
	Autostart bool            `json:"autostart,omitempty"`
	momentJSON
}

type eventJSON struct {
	Kind    string `json:"kind"`
	Message string `json:"message"`
	momentJSON
}

type momentJSON struct {
	After string  `json:"after,omitempty"`
	Delay float64 `json:"delay,omitempty"`
}

func (m moment) json() momentJSON { return momentJSON{m.event, m.delay.Seconds()} }

// MarshalJSON returns the plan as flat lists of processes, components and events.
func (p *Plan) MarshalJSON() ([]byte, error) {
	out := planJSON{Processes: []processJSON{}, Warnings: p.Warnings, Evaluated: p.Evaluated}
	for step, when := range p.schedule {
		switch step := step.(type) {
		case *Process:
			out.Processes = append(out.Processes, p.processJSON(step, when.json()))
		case *Load:
			for _, c := range step.Components {
				out.Components = append(out.Components, componentJSON{
					step.Container, c.Package, c.Plugin, c.Name, c.Namespace, c.Remaps,
					rosparam.MarshalJSON(c.Params), rosparam.MarshalJSON(c.Extra), c.ActivateWithin > 0, when.json(),
				})
			}
		case *Log:
			out.Events = append(out.Events, eventJSON{"log", step.Message, when.json()})
		case *Shutdown:
			out.Events = append(out.Events, eventJSON{"shutdown", step.Reason, when.json()})
		}
	}
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(out)
	logDir, _ := json.Marshal(p.LogDir)
	return bytes.ReplaceAll(text.Bytes(), bytes.Trim(logDir, `"`), []byte(logDirMark)), err
}

func (p *Plan) processJSON(process *Process, when momentJSON) processJSON {
	out := processJSON{
		Name: process.Name, Node: process.Node, Command: process.Command, Dir: process.Dir,
		Env: p.envChanges(process), Params: rosparam.MarshalJSON(process.Params),
		Output: process.Output, TTY: process.TTY, momentJSON: when,
		Autostart: process.ActivateWithin > 0, Required: process.Required,
		SigtermTimeout: process.SigtermTimeout.Seconds(), SigkillTimeout: process.SigkillTimeout.Seconds(),
	}
	for _, w := range process.WaitFor {
		out.WaitFor = append(out.WaitFor, waitJSON{w.Kind, w.Name, w.Timeout.Seconds()})
	}
	if r := process.Respawn; r != nil {
		out.Respawn = &respawnJSON{r.Delay.Seconds(), r.MaxRetries, r.MaxDelay.Seconds()}
	}
	for _, w := range process.Watchdogs {
		out.Watchdogs = append(out.Watchdogs, watchdogJSON{w.Topic, w.Timeout.Seconds(), w.StartupTimeout.Seconds()})
	}
	return out
}

// envChanges returns how a process's environment differs from the launcher's; nil means unset.
func (p *Plan) envChanges(process *Process) map[string]*string {
	changes := map[string]*string{}
	inherited := map[string]bool{}
	for _, entry := range p.Env {
		name, _, _ := strings.Cut(entry, "=")
		changes[name] = nil
		inherited[entry] = true
	}
	for _, entry := range process.Env {
		name, value, _ := strings.Cut(entry, "=")
		changes[name] = &value
		if inherited[entry] {
			delete(changes, name)
		}
	}
	return changes
}
