package topic

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/internal/tap"
	"github.com/gyre-ros/gyre/rmw"
)

const (
	// reportPeriod is the time between two readings, as in ros2.
	reportPeriod = time.Second
	// historyTime bounds the wait for what a durable publisher has kept.
	historyTime = time.Second
	maxWindow   = 10_000_000
)

// measurement is what the verbs hz, bw and delay differ in.
type measurement struct {
	windowSize uint32
	wallTime   bool
	// prepare returns the function that measures a message, which may add a value to the window.
	prepare func(s *lookup.System, endpoint rmw.Endpoint, w *window) (measureFunc, error)
	// read returns nil if a summary has nothing to say.
	read func(s *lookup.System, topic named, sum summary) reading
	// columns are the headings of the table for several topics.
	columns []string
}

type measureFunc func(data []byte, at time.Time) error

// reading is the result of a second on one topic.
type reading interface {
	cli.Result
	// cells returns its row in the table for several topics.
	cells() []string
}

// named is the topic of a reading. It is empty if only one is measured.
type named struct {
	Topic string `json:"topic,omitempty"`
}

func (m *measurement) command(cmd *cobra.Command) *cobra.Command {
	cmd.Use += " TOPIC [TYPE] [TOPIC...]"
	cmd.ValidArgsFunction = lookup.Complete(lookup.Topics.CompleteName, func(s *lookup.System, args []string) []string {
		return append(lookup.Topics.CompleteType(s, args[len(args)-1:]), lookup.Topics.CompleteName(s, nil)...)
	})
	cmd.Flags().Uint32VarP(&m.windowSize, "window", "w", m.windowSize, "average over the last `N` messages")
	return lookup.Verb(cmd, cli.Streaming(), m.run)
}

func (m *measurement) run(s *lookup.System, args []string) error {
	if m.windowSize == 0 || m.windowSize > maxWindow {
		return cli.Usagef("--window must be from 1 to %d", maxWindow)
	}
	sources, err := sourcesOf(s, args)
	if err != nil {
		return err
	}
	// Each topic is awaited by itself, so one that is missing holds up no other.
	names, windows := make([]string, len(sources)), make([]*window, len(sources))
	started, failed := make(chan struct{}, len(sources)), make(chan error, 2*len(sources))
	for i, src := range sources {
		names[i] = src.name
		windows[i] = newWindow(int(m.windowSize))
		go func() {
			if err := m.start(s, src, windows[i], failed); err != nil {
				failed <- err
				return
			}
			started <- struct{}{}
		}()
	}
	select {
	case <-started:
		err = m.follow(s, names, windows, failed)
	case err = <-failed:
	}
	return cli.WaitingFor("a message on "+strings.Join(names, " or "), err)
}

// start subscribes to a topic. If a message cannot be measured, that is sent to failed, once.
func (m *measurement) start(s *lookup.System, src source, w *window, failed chan<- error) error {
	endpoint, err := src.await(s)
	if err != nil {
		return err
	}
	measure, err := m.prepare(s, endpoint, w)
	if err != nil {
		return err
	}
	var mu sync.Mutex
	live := false // what a durable publisher has kept comes in a burst, and says nothing of its pace
	simTime := s.SimTime() && !m.wallTime
	subscription, err := tap.Subscribe(s.Node, src.given, typeOf(endpoint), rmw.AdaptQoS(), func(data []byte, info rmw.MessageInfo) {
		at := info.ReceiveTime
		if simTime {
			at = s.Node.Clock().Now()
		}
		mu.Lock()
		defer mu.Unlock()
		if !live || at.UnixNano() == 0 {
			return
		}
		if err := measure(data, at); err != nil {
			live = false
			failed <- err
		}
	})
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(s.Ctx, historyTime)
	defer cancel()
	_ = subscription.WaitHistory(ctx) // at worst some of it is counted
	mu.Lock()
	defer mu.Unlock()
	live = true
	return nil
}

// follow prints readings until the run ends.
func (m *measurement) follow(s *lookup.System, names []string, windows []*window, failed <-chan error) error {
	ticker := time.NewTicker(reportPeriod)
	defer ticker.Stop()
	for reported := false; ; {
		select {
		case <-ticker.C:
			reported = m.report(s, names, windows) || reported
		case err := <-failed:
			if s.Ctx.Err() == nil {
				return err
			}
		case <-s.Ctx.Done():
			return s.Ended(reported || m.report(s, names, windows))
		}
	}
}

// report prints a reading of each topic that has one, and tells whether there was any.
func (m *measurement) report(s *lookup.System, names []string, windows []*window) bool {
	var rows table
	for i, w := range windows {
		var topic named
		if len(windows) > 1 {
			topic.Topic = names[i]
		}
		r := m.read(s, topic, w.summary())
		if r == nil {
			continue
		}
		rows = append(rows, append([]string{names[i]}, r.cells()...))
		if s.JSON || len(windows) == 1 {
			s.Out.Print(r)
		}
	}
	if len(rows) > 0 && !s.JSON && len(windows) > 1 {
		s.Out.Print(append(table{append([]string{"topic"}, m.columns...)}, rows...))
	}
	return len(rows) > 0
}

// table is a heading and some rows, laid out as ros2 topic hz does for several topics.
type table [][]string

func (rows table) Text(t *cli.Text) {
	const gap = "   "
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], len(cell))
		}
	}
	for n, row := range rows {
		padded := make([]string, len(row))
		for i, cell := range row {
			padded[i] = fmt.Sprintf("%-*s", widths[i], cell)
		}
		line := strings.Join(padded, gap)
		t.Printf("%s\n", strings.TrimRight(line, " "))
		if n == 0 {
			t.Printf("%s\n", strings.Repeat("=", len(line)))
		}
	}
	t.Printf("\n")
}

// spread is how times vary, in seconds.
type spread struct {
	Min    float64 `json:"min"`
	Max    float64 `json:"max"`
	StdDev float64 `json:"std_dev"`
	Window int     `json:"window"`
}

func spreadOf(s summary) spread { return spread{s.min, s.max, s.stdDev, s.count} }

func (s spread) textUnder(t *cli.Text, name string, average float64) {
	t.Printf("average %s: %.3f\n\tmin: %.3fs max: %.3fs std dev: %.5fs window: %d\n", name, average, s.Min, s.Max, s.StdDev, s.Window)
}

func (s spread) cellsAfter(average float64) []string {
	return strings.Fields(fmt.Sprintf("%.3f %.3f %.3f %.5f %d", average, s.Min, s.Max, s.StdDev, s.Window))
}
