package main

import (
	"bufio"
	"fmt"
	"html"
	"io"
	"math"
	"slices"
	"strings"
)

// The plot's layout, in pixels, and the range of its logarithmic axis.
const (
	plotWidth, labelWidth, axisWidth = 860, 330, 450
	top, rowHeight, barHeight        = 72, 24, 14
	axisLow, axisHigh                = 0.25, 32
)

// advantage turns a ratio into how many times better Gyre is.
func (r result) advantage(ratio float64) float64 {
	if r.More {
		return ratio
	}
	return 1 / ratio
}

func position(advantage float64) float64 {
	return labelWidth + axisWidth*math.Log(min(max(advantage, axisLow), axisHigh)/axisLow)/math.Log(axisHigh/axisLow)
}

// writeSVG plots the rows in which Gyre meets the best of its peers.
func (r report) writeSVG(out io.Writer) error {
	rows := slices.DeleteFunc(slices.Clone(r.Rows), func(row result) bool {
		return row.Ratio == 0 || strings.HasSuffix(row.Name, cycloneAlone) || !strings.Contains(row.Against[0].Name, "DDS")
	})
	bottom := top + rowHeight*len(rows)
	w := bufio.NewWriter(out)
	fmt.Fprintf(w, `<svg xmlns="http://www.w3.org/2000/svg" width="%[1]d" height="%[2]d" viewBox="0 0 %[1]d %[2]d" font-family="sans-serif" font-size="12" fill="#222">
<rect width="100%%" height="100%%" fill="#fff"/>
<text x="16" y="26" font-size="16" font-weight="bold">How many times better Gyre is than the best peer</text>
<text x="16" y="46" fill="#555">Medians of %[3]d rounds, on a logarithmic scale.</text>
`, plotWidth, bottom+32, r.Rounds)
	for tick := float64(axisLow); tick <= axisHigh; tick *= 2 {
		stroke := "#e2e2e2"
		if tick == 1 {
			stroke = "#777"
		}
		fmt.Fprintf(w, `<path d="M%.1f %dV%d" stroke="%s"/>`, position(tick), top-6, bottom, stroke)
		fmt.Fprintf(w, `<text x="%.1f" y="%d" text-anchor="middle" fill="#555">%v×</text>`+"\n", position(tick), bottom+18, tick)
	}
	for i, row := range rows {
		row.writeBar(w, top+i*rowHeight)
	}
	fmt.Fprintln(w, "</svg>")
	return w.Flush()
}

func (r result) writeBar(w io.Writer, y int) {
	const baseline = barHeight - 3
	advantage := r.advantage(r.Ratio)
	left, right := position(min(advantage, 1)), position(max(advantage, 1))
	colour, label := "#2a6fb0", number(advantage)+"×"
	if advantage < 1 {
		colour = "#d9822b"
	}
	if r.Verdict == failed {
		label += ", with failed runs"
	}
	fmt.Fprintf(w, `<text x="%d" y="%d" text-anchor="end">%s</text>`, labelWidth-12, y+baseline, html.EscapeString(r.Name))
	fmt.Fprintf(w, `<rect x="%.1f" y="%d" width="%.1f" height="%d" fill="%s"/>`, left, y, right-left, barHeight, colour)
	fmt.Fprintf(w, `<text x="%.1f" y="%d">%s</text>`+"\n", right+6, y+baseline, label)
}
