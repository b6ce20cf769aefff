package main

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/test/peers"
)

// The verdicts on a row.
const (
	met      = "met"
	missed   = "missed"
	failed   = "failed" // a run of Gyre did not finish, or lost samples
	unjudged = ""       // there is no target, or nothing to compare with
)

// series is one contender's figure over the rounds.
type series struct {
	Name     string    `json:"name"`
	Values   []float64 `json:"values"`
	Median   float64   `json:"median"`
	Failures int       `json:"failures,omitempty"`
	// Absent says why there was no run.
	Absent string `json:"absent,omitempty"`
}

// result is a row with its figures.
type result struct {
	Name    string   `json:"name"`
	Unit    string   `json:"unit"`
	More    bool     `json:"more_is_better"`
	Gyre    series   `json:"gyre"`
	Against []series `json:"against,omitempty"` // the best first
	Limit   []series `json:"limit,omitempty"`
	// Ratio is zero where there is nothing to divide by.
	Ratio     float64 `json:"ratio,omitempty"`
	Target    float64 `json:"target,omitempty"`
	Absolute  bool    `json:"target_is_absolute,omitempty"`
	Allowance float64 `json:"allowance,omitempty"`
	Verdict   string  `json:"verdict,omitempty"`
}

type report struct {
	Machine string   `json:"machine"`
	Rounds  int      `json:"rounds"`
	Seconds float64  `json:"seconds_per_run"`
	Rows    []result `json:"rows"`
}

func newReport(rows []row, outcomes map[string]outcome) report {
	r := report{Machine: machine(), Rounds: *rounds, Seconds: duration.Seconds()}
	for _, row := range rows {
		r.Rows = append(r.Rows, row.result(outcomes))
	}
	return r
}

func (r row) result(outcomes map[string]outcome) result {
	seriesOf := func(contenders ...contender) (all []series) {
		for _, c := range contenders {
			o := outcomes[c.String()]
			s := series{Name: c.name, Failures: len(o.failures)}
			if o.absent != nil {
				s.Absent = o.absent.Error()
			}
			for _, value := range column(o.figures, r.metric.key) {
				s.Values = append(s.Values, value*r.metric.scale)
			}
			s.Median = median(s.Values)
			all = append(all, s)
		}
		return all
	}
	res := result{
		Name: r.name, Unit: r.metric.unit, More: r.metric.more, Target: r.target, Absolute: r.absolute, Allowance: r.allowance,
		Gyre: seriesOf(r.gyre)[0], Against: seriesOf(r.against...), Limit: seriesOf(r.limit...),
	}
	slices.SortStableFunc(res.Against, res.rank)
	if len(res.Against) > 0 && res.Against[0].Median > 0 {
		res.Ratio = res.Gyre.Median / res.Against[0].Median
	}
	res.Verdict = res.judge()
	return res
}

// rank puts the better series first, and those without a run last.
func (r result) rank(a, b series) int {
	switch {
	case len(a.Values) == 0 || len(b.Values) == 0:
		return len(b.Values) - len(a.Values)
	case a.Median == b.Median:
		return 0
	case a.Median > b.Median == r.More:
		return -1
	}
	return 1
}

func (r result) judge() string {
	value, bound := r.Gyre.Median, r.Target
	switch {
	case r.Gyre.Failures > 0:
		return failed
	case r.Target == 0, !r.Absolute && (len(r.Against) == 0 || len(r.Against[0].Values) == 0):
		return unjudged
	case !r.Absolute:
		bound = r.Target*r.Against[0].Median + r.Allowance
	}
	if r.More && value >= bound || !r.More && value <= bound {
		return met
	}
	return missed
}

func (r report) writeJSON(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(r)
}

func column(runs []peers.Figures, key string) (values []float64) {
	for _, figures := range runs {
		values = append(values, figures[key])
	}
	return values
}

func sum(values []float64) (total float64) {
	for _, value := range values {
		total += value
	}
	return total
}

func median(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

// machine describes the hardware and the system, as far as /proc tells.
func machine() string {
	find := func(file, pattern string) string {
		content, _ := os.ReadFile(file) // what cannot be read is unknown
		if match := regexp.MustCompile(pattern).FindSubmatch(content); match != nil {
			return strings.TrimSpace(string(match[1]))
		}
		return "unknown"
	}
	return fmt.Sprintf("%d cores of %s (%s), Linux %s with net.core.rmem_max %s, %s", runtime.NumCPU(),
		find("/proc/cpuinfo", `model name\s*:(.*)`), runtime.GOARCH, find("/proc/sys/kernel/osrelease", `^([\d.]+)`),
		find("/proc/sys/net/core/rmem_max", `(\d+)`), runtime.Version())
}
