package main

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
)

// writeMarkdown writes the tables with each row's target and verdict.
func (r report) writeMarkdown(w io.Writer) { r.writeTables(w, true) }

// writeForManual writes the figures alone.
func (r report) writeForManual(out io.Writer) error {
	w := bufio.NewWriter(out)
	r.writeTables(w, false)
	return w.Flush()
}

func (r report) writeTables(w io.Writer, judged bool) {
	titles := []string{"Row", "Gyre", "Best other", "Which", "Bare UDP", "Ratio"}
	if judged {
		titles = append(titles, "Target", "Result")
	}
	fmt.Fprintf(w, "%s. Medians of %d rounds of %v s, with the lowest and the highest in brackets.\n", r.Machine, r.Rounds, r.Seconds)
	fmt.Fprint(w, "Latency is half a round trip, except for a service call. The ratio is Gyre's median over the best other one.\n\n")
	writeHeading(w, titles...)
	for _, row := range r.Rows {
		var best, which, limit, ratio string
		if len(row.Against) > 0 {
			best, which = row.Against[0].format(row.Unit), row.Against[0].Name
		}
		if len(row.Limit) > 0 {
			limit = row.Limit[0].format(row.Unit)
		}
		if row.Ratio > 0 {
			ratio = number(row.Ratio)
		}
		cells := []string{row.Name, row.Gyre.format(row.Unit), best, which, limit, ratio, row.formatTarget(), row.Verdict}
		writeCells(w, cells[:len(titles)]...)
	}

	fmt.Fprint(w, "\nThe peers that were not the best:\n\n")
	writeHeading(w, "Row", "Peer", "Figure")
	for _, row := range r.Rows {
		for _, other := range row.Against[min(1, len(row.Against)):] {
			writeCells(w, row.Name, other.Name, other.format(row.Unit))
		}
	}
}

func writeHeading(w io.Writer, titles ...string) {
	writeCells(w, titles...)
	writeCells(w, slices.Repeat([]string{"---"}, len(titles))...)
}

func writeCells(w io.Writer, cells ...string) {
	fmt.Fprintf(w, "| %s |\n", strings.Join(cells, " | "))
}

func (s series) format(unit string) string {
	if len(s.Values) == 0 {
		return cmp.Or(s.Absent, "no run finished")
	}
	text := strings.TrimSpace(number(s.Median) + " " + unit)
	if len(s.Values) > 1 {
		text += fmt.Sprintf(" (%s–%s)", number(slices.Min(s.Values)), number(slices.Max(s.Values)))
	}
	if s.Failures > 0 {
		text += fmt.Sprintf(", %d failed", s.Failures)
	}
	return text
}

func (r result) formatTarget() string {
	if r.Target == 0 {
		return ""
	}
	text := fmt.Sprint("≤ ", r.Target)
	if r.More {
		text = fmt.Sprint("≥ ", r.Target)
	}
	if r.Allowance > 0 {
		text += fmt.Sprintf(", plus %v %s", r.Allowance, r.Unit)
	}
	if r.Absolute {
		text = strings.TrimSpace(text + " " + r.Unit)
	}
	return text
}

// number shows three significant digits, or all that come before the point.
func number(value float64) string {
	const mostDecimals = 4
	if value == 0 {
		return "0"
	}
	decimals := 2 - int(math.Floor(math.Log10(value)))
	if math.Abs(value-100) < 1 { // a share in percent, of which the next digits matter
		decimals = 2
	}
	return strconv.FormatFloat(value, 'f', min(max(decimals, 0), mostDecimals), 64)
}
