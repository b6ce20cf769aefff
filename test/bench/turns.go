package main

import (
	"context"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/test/peers"
)

// runLimit is how much longer than its duration a run may take.
const runLimit = 15 * time.Second

// maxFailures is how often a contender that has never finished a run is tried.
const maxFailures = 2

// contender is one program under one load. Rows that have the same contender share its runs.
type contender struct {
	name, load string
	build      func() (path string, err error)
	measure    func(ctx context.Context, path string) (peers.Figures, error)
}

func (c contender) String() string { return c.name + " (" + c.load + ")" }

// outcome is the result of all runs of a contender.
type outcome struct {
	figures  []peers.Figures
	failures []error
}

func contendersOf(rows []row) (all []contender) {
	for _, r := range rows {
		for _, c := range slices.Concat([]contender{r.gyre}, r.against, r.limit) {
			if !slices.ContainsFunc(all, func(known contender) bool { return known.String() == c.String() }) {
				all = append(all, c)
			}
		}
	}
	return all
}

// takeTurns runs each contender once a round. The order is reversed from round to round, so that
// a machine that warms up or slows down favours no one.
func takeTurns(ctx context.Context, rows []row) (map[string]outcome, error) {
	contenders, paths := contendersOf(rows), map[string]string{}
	fmt.Fprintln(os.Stderr, "building the contenders")
	for _, c := range contenders {
		var err error
		if paths[c.String()], err = c.build(); err != nil {
			return nil, err
		}
	}
	outcomes := map[string]outcome{}
	for round := range *rounds {
		fmt.Fprintf(os.Stderr, "round %d of %d: %d runs\n", round+1, *rounds, len(contenders))
		for _, c := range contenders {
			o := outcomes[c.String()]
			if len(o.figures) > 0 || len(o.failures) < maxFailures {
				o.runOnce(ctx, c, paths[c.String()])
			}
			outcomes[c.String()] = o
		}
		slices.Reverse(contenders)
	}
	return outcomes, nil
}

func (o *outcome) runOnce(ctx context.Context, c contender, path string) {
	ctx, cancel := context.WithTimeout(ctx, runLimit+lossyRunFactor**duration)
	defer cancel()
	start := time.Now()
	figures, err := c.measure(ctx, path)
	if err == nil && figures["lost"] > 0 {
		err = fmt.Errorf("%v reliable samples were lost", figures["lost"])
	}
	if err != nil {
		fmt.Fprintf(os.Stderr, "%v: %v\n", c, err)
		o.failures = append(o.failures, err)
		return
	}
	if *verbose {
		fmt.Fprintf(os.Stderr, "%4.1f s  %v: %v\n", time.Since(start).Seconds(), c, figures)
	}
	o.figures = append(o.figures, figures)
}
