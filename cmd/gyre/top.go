package main

import (
	"fmt"
	"log/slog"
	"math"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/console"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/meter"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/tap"
	"github.com/gyre-ros/gyre/rmw"
)

// The control sequences of a full-screen program.
const (
	enterScreen = "\x1b[?1049h\x1b[?25l\x1b[?7l" // the other screen, no cursor, no wrapping
	leaveScreen = "\x1b[?7h\x1b[?25h\x1b[?1049l"
	bold        = "\x1b[1m"
	dim         = "\x1b[2m"
	inverse     = "\x1b[7m"
	red         = "\x1b[31m"
	plain       = "\x1b[m"
)

type topOptions struct {
	order     *choice[func(a, b meter.Row) int]
	interval  seconds
	only      pattern
	all, once bool
	scroll    int
}

func newTopCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "top",
		Short: "Show the rate, bandwidth and loss of all topics, live",
		Long: `Show the rate, bandwidth and loss of all topics, live.

Keys: n, r, b and l sort by name, rate, bandwidth and loss; the arrows scroll; q quits.
It subscribes to all that it shows, so over a slow link choose topics with --regex.`,
		Example: `  gyre top
  gyre top --once --sort bandwidth --json`,
	}
	o := &topOptions{interval: seconds(time.Second), order: addChoice(cmd, "sort", "", "name", "the order", meter.Orders)}
	cmd.Flags().VarP(&o.interval, "interval", "d", "the time between two tables")
	cmd.Flags().VarP(&o.only, "regex", "e", "show only topics whose names contain a match")
	cmd.Flags().BoolVarP(&o.all, "all", "a", false, "include hidden topics")
	cmd.Flags().BoolVar(&o.once, "once", false, "print one table and exit")
	return attach(cmd, mode{timeoutHelp: "stop after `SECONDS` (default: never)", stream: true, ownNode: true}, o.run)
}

func (o *topOptions) run(s *session, _ []string) error {
	if time.Duration(o.interval) < 10*time.Millisecond {
		return usageErrorf("--interval must be at least 0.01")
	}
	s.logLevel = slog.LevelError // losses are in the table
	if err := s.connect(hiddenNodeName(), rmw.Quiet()); err != nil {
		return err
	}
	survey := tap.NewSurvey(s.node, func(topic string) bool {
		return (o.all || !rmw.Hidden(topic)) && (o.only.compiled == nil || o.only.finds(topic))
	})
	rows, show := survey.Read(), o.print
	var keys <-chan string
	if _, _, terminal := console.Size(os.Stdout); terminal && !o.once && !s.json {
		var restore func()
		keys, restore = console.Keys()
		defer restore()
		s.out.Raw(enterScreen)
		defer s.out.Raw(leaveScreen)
		show = o.draw
		show(s, rows)
	}
	ticker := time.NewTicker(time.Duration(o.interval))
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			rows = survey.Read()
		case key := <-keys:
			if !o.press(key) {
				return nil
			}
		case <-s.ctx.Done():
			return s.ended(true)
		}
		meter.Sort(rows, o.order.value())
		if show(s, rows); o.once {
			return nil
		}
	}
}

// press reports whether to go on.
func (o *topOptions) press(key string) bool {
	o.scroll += map[string]int{"up": -1, "k": -1, "down": 1, "j": 1}[key]
	for _, word := range o.order.words() {
		if key == word[:1] {
			o.order.word, o.scroll = word, 0
		}
	}
	return key != "q" && key != "\x1b"
}

func (o *topOptions) print(s *session, rows []meter.Row) {
	if !s.json {
		s.out.Raw(strings.Join(meter.Table(rows, math.MaxInt32), "\n") + "\n")
		if !o.once {
			s.out.Raw("\n")
		}
		return
	}
	now := time.Now().UnixNano()
	for _, r := range rows {
		s.out.JSON(object{
			{"time", now}, {"topic", r.Topic}, {"type", r.Type}, {"publishers", r.Publishers}, {"subscribers", r.Subscribers},
			{"rate", r.Messages}, {"bytes_per_second", r.Bytes}, {"loss", r.Loss}, {"received", r.Received}, {"lost", r.Lost},
		})
	}
}

func (o *topOptions) draw(s *session, rows []meter.Row) {
	width, height, _ := console.Size(os.Stdout)
	room := max(height-4, 1)
	o.scroll = max(min(o.scroll, len(rows)-room), 0)
	end := min(o.scroll+room, len(rows))
	var total meter.Rates
	for _, row := range rows {
		total.Messages, total.Bytes = total.Messages+row.Messages, total.Bytes+row.Bytes
	}
	table := meter.Table(rows, width)
	lines := []string{
		fmt.Sprintf("%s%s, %s%s   %.0f messages/s   %s", bold, counted(len(nodeNames(s.node.Graph(), false)), "node"),
			counted(len(rows), "topic"), plain, total.Messages, meter.Bandwidth(total.Bytes)),
		"", fmt.Sprintf("%s%-*s", inverse, width, table[0]),
	}
	for i := o.scroll; i < end; i++ {
		style := ""
		if rows[i].Loss > 0 && os.Getenv("NO_COLOR") == "" {
			style = red
		} else if rows[i].Messages == 0 {
			style = dim
		}
		lines = append(lines, style+table[i+1])
	}
	help := "q quit   sort (" + o.order.word + "): n name  r rate  b bandwidth  l loss"
	if len(rows) > room {
		help = fmt.Sprintf("%d-%d ↑↓   %s", o.scroll+1, end, help)
	}
	help = fmt.Sprintf("%.*s", width, help)
	// A line is cleared before it is written: clearing after a full one would take its last character.
	s.out.Raw(fmt.Sprintf("\x1b[H\x1b[K%s%s\r\n\x1b[J\x1b[%dH%s%s%[2]s", strings.Join(lines, plain+"\r\n\x1b[K"), plain, height, dim, help))
}
