package top

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/internal/escape"
	"github.com/gyre-ros/gyre/internal/tap"
)

// Row is one topic in the table of gyre top.
type Row struct {
	Topic       string `json:"topic"`
	Type        string `json:"type"`
	Publishers  int    `json:"publishers"`
	Subscribers int    `json:"subscribers"`
	tap.Rates
}

// Orders are the ways to sort rows: by name, or with the largest value first.
var Orders = map[string]func(a, b Row) int{
	"name":      func(Row, Row) int { return 0 },
	"rate":      func(a, b Row) int { return cmp.Compare(b.Messages, a.Messages) },
	"bandwidth": func(a, b Row) int { return cmp.Compare(b.Bytes, a.Bytes) },
	"loss":      func(a, b Row) int { return cmp.Or(cmp.Compare(b.Loss, a.Loss), cmp.Compare(b.Lost, a.Lost)) },
}

// Sort sorts rows in one of the [Orders], and by name within that.
func Sort(rows []Row, order func(a, b Row) int) {
	slices.SortFunc(rows, func(a, b Row) int { return cmp.Or(order(a, b), cmp.Compare(a.Topic, b.Topic)) })
}

// Bandwidth spells a number of bytes a second.
func Bandwidth(bytes float64) string { return cli.Decimal(bytes, bytes) + "/s" }

// Table returns a heading and a line for each row. To fit a width it shortens the types, then leaves
// them out, then shortens the names.
func Table(rows []Row, width int) []string {
	const numbers, numbersWidth, minTypeWidth, minNameWidth = " %4s %4s %10s %12s %6s %6s", 48, 12, 8
	nameWidth, typeWidth := len("TOPIC"), len("TYPE")
	cells := [][2]string{{"TOPIC", "TYPE"}}
	lines := []string{fmt.Sprintf(numbers, "PUBS", "SUBS", "RATE", "BANDWIDTH", "LOSS", "LOST")}
	for _, row := range rows {
		name, typeName := escape.Line(row.Topic), escape.Line(strings.Replace(row.Type, "/msg/", "/", 1))
		nameWidth = max(nameWidth, utf8.RuneCountInString(name))
		typeWidth = max(typeWidth, utf8.RuneCountInString(typeName))
		rate, bandwidth, loss := "-", "-", "-"
		if row.Messages > 0 {
			rate, bandwidth, loss = fmt.Sprintf("%.1f Hz", row.Messages), Bandwidth(row.Bytes), fmt.Sprintf("%.1f%%", 100*row.Loss)
		}
		cells = append(cells, [2]string{name, typeName})
		lines = append(lines, fmt.Sprintf(numbers, fmt.Sprint(row.Publishers), fmt.Sprint(row.Subscribers), rate, bandwidth, loss, fmt.Sprint(row.Lost)))
	}
	nameWidth = min(nameWidth, max(width-numbersWidth, minNameWidth))
	room := width - numbersWidth - nameWidth - 2
	for i, cell := range cells {
		line := fmt.Sprintf("%-*s%s", nameWidth, cli.Shorten(cell[0], nameWidth), lines[i])
		if room >= min(typeWidth, minTypeWidth) {
			line += "  " + cli.Shorten(cell[1], room)
		}
		lines[i] = line
	}
	return lines
}
