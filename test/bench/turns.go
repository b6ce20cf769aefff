package main

import (
	"context"
	"errors"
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

// After trialRounds, a peer runs no more if another leads it by the factor clearLead, which is more than noise makes up.
const (
	trialRounds = 2
	clearLead   = 1.3
)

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
	// absent says why the contender is not here to be run.
	absent error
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
	contenders, paths, outcomes := contendersOf(rows), map[string]string{}, map[string]outcome{}
	fmt.Fprintln(os.Stderr, "building the contenders")
	for _, c := range contenders {
		path, err := c.build()
		if errors.Is(err, peers.ErrAbsent) {
			outcomes[c.String()] = outcome{absent: err}
		} else if err != nil {
			return nil, err
		}
		paths[c.String()] = path
	}
	contenders = slices.DeleteFunc(contenders, func(c contender) bool { return outcomes[c.String()].absent != nil })
	for round := range *rounds {
		if round == trialRounds {
			contenders = slices.DeleteFunc(contenders, func(c contender) bool { return outclassed(c, rows, outcomes) })
		}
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

// outclassed reports whether a peer is so far behind another, in each of its rows, that more runs of it could
// change no ratio.
func outclassed(c contender, rows []row, outcomes map[string]outcome) bool {
	same := func(other contender) bool { return other.String() == c.String() }
	for _, r := range rows {
		if same(r.gyre) || slices.ContainsFunc(r.limit, same) {
			return false
		}
		beats := func(other contender) bool { return r.metric.farAhead(outcomes[other.String()], outcomes[c.String()]) }
		if slices.ContainsFunc(r.against, same) && !slices.ContainsFunc(r.against, beats) {
			return false
		}
	}
	return true
}

// farAhead reports whether the worst of a's trial runs is better than the best of b's by a clear lead.
func (m metric) farAhead(a, b outcome) bool {
	high, low := column(a.figures, m.key), column(b.figures, m.key)
	if len(high) < trialRounds || len(low) < trialRounds {
		return false
	}
	if !m.more {
		high, low = low, high
	}
	return slices.Min(high) > clearLead*slices.Max(low)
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
