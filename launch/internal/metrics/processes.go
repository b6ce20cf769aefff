package metrics

import (
	"time"

	"github.com/gyre-ros/gyre/internal/launchctl"
	"github.com/gyre-ros/gyre/internal/promtext"
)

func addProcesses(page *promtext.Page, launch launchctl.Status) {
	page.Gauge("gyre_launch_ready", "1 once the launch has come up, and until it begins to stop.").Add(oneIf(launch.State == launchctl.Running))
	page.Gauge("gyre_launch_start_time_seconds", "When the launch began, in seconds since 1970.").Add(epochSeconds(launch.Started))
	var (
		up       = page.Gauge("gyre_process_up", "1 if the process runs, and is active if the launch is to activate it.")
		state    = page.Gauge("gyre_process_state", "1 for the state that the process is in, and 0 for the others.")
		restarts = page.Counter("gyre_process_restarts_total", "The starts of the process after its first.")
		silences = page.Counter("gyre_process_silences_total", "The times that a watchdog has found a topic of the process silent.")
		started  = page.Gauge("gyre_process_start_time_seconds", "When the process was last started, in seconds since 1970.")
		cpu      = page.Counter("gyre_process_cpu_seconds_total", "The CPU time of the process's group since it was last started.")
		memory   = page.Gauge("gyre_process_resident_memory_bytes", "The resident memory of the process's group.")
		threads  = page.Gauge("gyre_process_threads", "The threads of the process's group.")
	)
	for _, p := range launch.Processes {
		name := promtext.Label{Name: "process", Value: p.Name}
		up.Add(oneIf(p.State == launchctl.Running), name)
		for _, s := range launchctl.States {
			state.Add(oneIf(p.State == s), name, promtext.Label{Name: "state", Value: string(s)})
		}
		restarts.Add(float64(p.Restarts), name)
		silences.Add(float64(p.Silences), name)
		if p.PID != 0 {
			started.Add(epochSeconds(p.Started), name)
		}
		if p.Usage != nil {
			cpu.Add(p.Usage.CPUSeconds, name)
			memory.Add(float64(p.Usage.ResidentBytes), name)
			threads.Add(float64(p.Usage.Threads), name)
		}
	}
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

func epochSeconds(t time.Time) float64 { return float64(t.UnixMilli()) / 1000 }
