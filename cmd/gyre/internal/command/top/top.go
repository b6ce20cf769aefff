// Package top is the command gyre top.
package top

import (
	"fmt"
	"log/slog"
	"math"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/internal/tap"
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

type options struct {
	order     *cli.Choice[func(a, b Row) int]
	interval  cli.Seconds
	only      cli.Pattern
	all, once bool
	scroll    int
}

// New returns the command.
func New() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "top",
		Short: "Show the rate, bandwidth and loss of all topics, live",
		Long: `Show the rate, bandwidth and loss of all topics, live.

Keys: n, r, b and l sort by name, rate, bandwidth and loss; the arrows scroll; q quits.
It subscribes to all that it shows, so over a slow link choose topics with --regex.`,
		Example: `  gyre top
  gyre top --once --sort bandwidth --json`,
	}
	o := &options{interval: cli.Seconds(time.Second), order: cli.AddChoice(cmd, "sort", "", "name", "the order", Orders)}
	cmd.Flags().VarP(&o.interval, "interval", "d", "the time between two tables")
	cmd.Flags().VarP(&o.only, "regex", "e", "show only topics whose names contain a match")
	cmd.Flags().BoolVarP(&o.all, "all", "a", false, "include hidden topics")
	cmd.Flags().BoolVar(&o.once, "once", false, "print one table and exit")
	return cli.Verb(cmd, cli.Mode{TimeoutHelp: "stop after `SECONDS` (default: never)", Stream: true}, o.run)
}

func (o *options) run(r *cli.Run, _ []string) error {
	if time.Duration(o.interval) < 10*time.Millisecond {
		return cli.Usagef("--interval must be at least 0.01")
	}
	// Losses are in the table, so they are not logged.
	return lookup.Join(r, cli.Node{LogLevel: slog.LevelError}, o.watch)
}

func (o *options) watch(s *lookup.System) error {
	topics := tap.NewMonitor(s.Node, func(topic string) bool {
		return s.InNamespace(topic) && (o.all || !rmw.Hidden(topic)) && (!o.only.Given() || o.only.Finds(topic))
	})
	rows, show := rowsOf(topics), o.print
	var keys <-chan string
	if _, _, terminal := cli.Size(s.Process().Stdout); terminal && !o.once && !s.JSON {
		var restore func()
		keys, restore = cli.Keys()
		defer restore()
		s.Progress.Raw(enterScreen)
		defer s.Progress.Raw(leaveScreen)
		show = o.draw
		show(s, rows)
	}
	ticker := time.NewTicker(time.Duration(o.interval))
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			rows = rowsOf(topics)
		case key := <-keys:
			if !o.press(key) {
				return nil
			}
		case <-s.Ctx.Done():
			return s.Ended(true)
		}
		Sort(rows, o.order.Value())
		show(s, rows)
		if o.once {
			return nil
		}
	}
}

func rowsOf(monitor *tap.Monitor) (rows []Row) {
	for _, topic := range monitor.Read() {
		rows = append(rows, Row{
			Topic: topic.Name, Type: strings.Join(topic.Types, ", "),
			Publishers: len(topic.Providers), Subscribers: len(topic.Users), Rates: topic.Read(time.Now()),
		})
	}
	return rows
}

// press reports whether to go on.
func (o *options) press(key string) bool {
	o.scroll += map[string]int{"up": -1, "k": -1, "down": 1, "j": 1}[key]
	for _, word := range o.order.Words() {
		if key == word[:1] {
			_ = o.order.Set(word) // it is one of the flag's own
			o.scroll = 0
		}
	}
	return key != "q" && key != "\x1b"
}

func (o *options) print(s *lookup.System, rows []Row) {
	if !s.JSON {
		s.Out.Raw(strings.Join(Table(rows, math.MaxInt32), "\n") + "\n")
		if !o.once {
			s.Out.Raw("\n")
		}
		return
	}
	now := time.Now().UnixNano()
	for _, r := range rows {
		s.Out.JSON(struct {
			Time int64 `json:"time"`
			Row
		}{now, r})
	}
}

func (o *options) draw(s *lookup.System, rows []Row) {
	width, height, _ := cli.Size(s.Process().Stdout)
	room := max(height-4, 1)
	o.scroll = max(min(o.scroll, len(rows)-room), 0)
	end := min(o.scroll+room, len(rows))
	var total tap.Rates
	for _, row := range rows {
		total.Messages += row.Messages
		total.Bytes += row.Bytes
	}
	table := Table(rows, width)
	lines := []string{
		fmt.Sprintf("%s%s, %s%s   %.0f messages/s   %s", bold, cli.Counted(len(lookup.NodeNamesIn(s, s.Node.Graph(), false)), "node"),
			cli.Counted(len(rows), "topic"), plain, total.Messages, Bandwidth(total.Bytes)),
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
	help := "q quit   sort (" + o.order.String() + "): n name  r rate  b bandwidth  l loss"
	if len(rows) > room {
		help = fmt.Sprintf("%d-%d ↑↓   %s", o.scroll+1, end, help)
	}
	help = fmt.Sprintf("%.*s", width, help)
	// A line is cleared before it is written: clearing after a full one would take its last character.
	s.Out.Raw(fmt.Sprintf("\x1b[H\x1b[K%s%s\r\n\x1b[J\x1b[%dH%s%s%[2]s", strings.Join(lines, plain+"\r\n\x1b[K"), plain, height, dim, help))
}
