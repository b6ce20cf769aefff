// Command bench measures Gyre against rclcpp, Cyclone DDS, Fast DDS and bare UDP sockets, and prints a
// Markdown report that says which targets are met.
//
// The contenders take turns, round after round, each run in network namespaces of its own. A row
// compares Gyre's median with the best of the peers' medians.
//
//	go run ./test/bench -only 'latency, 12 B' -rounds 3
//
// The rows against rclcpp need a sourced ROS 2, and that against Cyclone DDS 11 the path of its ddsperf in
// GYRE_DDSPERF_11. Without them the report says that those peers are absent.
//
// Unless -only is given, a table follows of what the gyre command costs on a small and a large system.
// With -scale it is measured alone, which needs no peers, and -only then chooses among its verbs.
// With -fleet it measures the table of docs/fleets.md, and -only chooses among its ways.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/test/peers"
)

var (
	only     = flag.String("only", "", "measure only the rows whose name matches this `regexp`")
	skip     = flag.String("skip", "", "leave out the peers and limits whose name matches this `regexp`")
	list     = flag.Bool("list", false, "print the names of the rows, and measure nothing")
	rounds   = flag.Int("rounds", 5, "how many times each contender runs")
	duration = flag.Duration("duration", time.Second, "how long each run measures; ddsperf needs whole seconds")
	jsonFile = flag.String("json", "", "write all figures to this `file`")
	manual   = flag.String("markdown", "", "write the tables without targets and verdicts, for the manual, to this `file`")
	build    = flag.Bool("build", false, "build the contenders, and measure nothing")
	svgFile  = flag.String("svg", "", "plot the ratios in this `file`")
	scale    = flag.Bool("scale", false, "measure only how the cost of the command's verbs grows with the system")
	fleets   = flag.Bool("fleet", false, "measure only the ways to join a fleet of robots")
	verbose  = flag.Bool("v", false, "print the figures of each run")
)

func main() {
	flag.Parse()
	peers.FetchModules()
	testenv.Isolate()
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run() error {
	if flag.NArg() > 0 || *rounds < 1 || *duration <= 0 {
		return errors.New("there are no arguments, and -rounds and -duration must be positive")
	}
	if *scale {
		return measureScale(context.Background(), os.Stdout, *only)
	}
	if *fleets {
		return measureFleets(context.Background(), os.Stdout, *only)
	}
	rows, err := selectRows(allRows(), *only, *skip)
	if err != nil {
		return err
	}
	if *list {
		for _, r := range rows {
			fmt.Println(r.name)
		}
		return nil
	}
	if *build {
		*rounds = 0
	}
	runs, err := takeTurns(context.Background(), rows)
	if err != nil || *build {
		return err
	}
	r := newReport(rows, runs)
	r.writeMarkdown(os.Stdout)
	err = errors.Join(writeFile(*jsonFile, r.writeJSON), writeFile(*svgFile, r.writeSVG), writeFile(*manual, r.writeForManual))
	if err != nil || *only != "" {
		return err
	}
	return measureScale(context.Background(), os.Stdout, *only)
}

func selectRows(rows []row, only, skip string) ([]row, error) {
	wanted, err := regexp.Compile(only)
	if err != nil {
		return nil, fmt.Errorf("-only: %w", err)
	}
	unwanted, err := regexp.Compile(skip)
	if err != nil {
		return nil, fmt.Errorf("-skip: %w", err)
	}
	rows = slices.DeleteFunc(rows, func(r row) bool { return !wanted.MatchString(r.name) })
	if len(rows) == 0 {
		return nil, fmt.Errorf("no row matches %q; -list prints their names", only)
	}
	skipped := func(c contender) bool { return skip != "" && unwanted.MatchString(c.name) }
	for i, r := range rows {
		rows[i].against = slices.DeleteFunc(slices.Clone(r.against), skipped)
		rows[i].limit = slices.DeleteFunc(slices.Clone(r.limit), skipped)
	}
	return rows, nil
}

func writeFile(name string, write func(io.Writer) error) error {
	if name == "" {
		return nil
	}
	file, err := os.Create(name)
	if err != nil {
		return err
	}
	return errors.Join(write(file), file.Close())
}
