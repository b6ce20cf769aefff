package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"

	"github.com/gyre-ros/gyre/test/peers"
)

// simulator builds the engine's tests, whose benchmark runs the protocol on a simulated link in virtual time.
var simulator = sync.OnceValues(func() (string, error) {
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", err
	}
	path := filepath.Join(cache, "gyre-peers", "engine.test")
	output, err := exec.Command("go", "test", "-c", "-o", path, "github.com/gyre-ros/gyre/rtps/internal/engine").CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("building the simulator: %w: %s", err, output)
	}
	return path, nil
})

// simulatedLink sends images over a link of BenchmarkPoorLinks, to a reader that is taken for an implementation's.
func simulatedLink(link, reader string) contender {
	name := "BenchmarkPoorLinks/" + link + "/" + strings.ReplaceAll(reader, " ", "_")
	return contender{"Gyre to " + reader, "simulated " + link, simulator, func(ctx context.Context, path string) (peers.Figures, error) {
		output, err := exec.CommandContext(ctx, path, "-test.run=^$", "-test.bench="+name, "-test.benchtime=3x").CombinedOutput()
		if err != nil {
			return nil, fmt.Errorf("%w: %s", err, output)
		}
		figures, words := peers.Figures{}, strings.Fields(string(output))
		for i := 1; i < len(words); i++ {
			if value, err := strconv.ParseFloat(words[i-1], 64); err == nil {
				figures[words[i]] = value
			}
		}
		if figures["used"] == 0 {
			return nil, fmt.Errorf("the simulator printed no figures: %s", output)
		}
		return figures, nil
	}}
}

func linkRows() (rows []row) {
	resent, used := metric{key: "resent", unit: "%", scale: 1}, metric{key: "used", unit: "%", scale: 1, more: true}
	for _, reader := range []struct{ implementation, label string }{{"Gyre", "Gyre"}, {"Cyclone DDS", "another vendor"}} {
		const prefix = "simulated 50 Mbit/s, "
		rows = append(rows,
			row{name: prefix + "2% loss, resent to " + reader.label, metric: resent, gyre: simulatedLink("loss", reader.implementation), target: 6, absolute: true},
			row{name: prefix + "reordering, used to " + reader.label, metric: used, gyre: simulatedLink("reordering", reader.implementation), target: 80, absolute: true})
	}
	return rows
}
