package peers

import (
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Figures are what a measuring program reports, under the keys of "gyre perf --json".
type Figures map[string]float64

// ParseFigures reads the last line of an output that is a JSON object of numbers.
func ParseFigures(lines []string) (Figures, error) {
	for _, line := range slices.Backward(lines) {
		if strings.HasPrefix(line, "{") {
			var figures Figures
			return figures, json.Unmarshal([]byte(line), &figures)
		}
	}
	return nil, fmt.Errorf("no figures in the output %q", lines)
}

var (
	ddsperfLatency    = regexp.MustCompile(` 50% ([\d.]+)us .* 99% ([\d.]+)us .* cnt (\d+)`)
	ddsperfThroughput = regexp.MustCompile(`^\[\d+\] ([\d.]+) +size \d+ total (\d+) lost (\d+) `)
)

// ParseDDSPerf reads the lines that ddsperf prints each second. Those of ping give p50_us, p99_us
// and the samples of that second. Those of sub give seconds, and the samples and lost so far.
func ParseDDSPerf(lines []string) []Figures {
	var all []Figures
	for _, line := range lines {
		if match := ddsperfLatency.FindStringSubmatch(line); match != nil {
			all = append(all, figuresOf(match[1:], "p50_us", "p99_us", "samples"))
		} else if match := ddsperfThroughput.FindStringSubmatch(line); match != nil {
			all = append(all, figuresOf(match[1:], "seconds", "samples", "lost"))
		}
	}
	return all
}

func figuresOf(numbers []string, keys ...string) Figures {
	figures := Figures{}
	for i, key := range keys {
		figures[key], _ = strconv.ParseFloat(numbers[i], 64) // the patterns admit only digits and points
	}
	return figures
}
