// Package promtext writes metrics in version 0.0.4 of Prometheus's text format.
package promtext

import (
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Page collects metrics. The zero value is empty.
type Page struct{ families []*Family }

// Family is the samples of one metric, which the format wants together.
type Family struct {
	name, kind, help string
	samples          strings.Builder
}

// Counter adds a metric that only grows, until what it counts starts anew. Its name ends in _total.
func (p *Page) Counter(name, help string) *Family { return p.add(name, "counter", help) }

// Gauge adds a metric that goes up and down.
func (p *Page) Gauge(name, help string) *Family { return p.add(name, "gauge", help) }

func (p *Page) add(name, kind, help string) *Family {
	f := &Family{name: name, kind: kind, help: help}
	p.families = append(p.families, f)
	return f
}

// Label is a name, and a value that may be any text.
type Label struct{ Name, Value string }

var labelEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`)

// Add adds a sample. No other of the family may have the same labels.
func (f *Family) Add(value float64, labels ...Label) {
	pairs := make([]string, len(labels))
	for i, label := range labels {
		pairs[i] = label.Name + `="` + labelEscapes.Replace(Valid(label.Value)) + `"`
	}
	f.samples.WriteString(f.name)
	if len(pairs) > 0 {
		f.samples.WriteString("{" + strings.Join(pairs, ",") + "}")
	}
	f.samples.WriteString(" " + strconv.FormatFloat(value, 'f', -1, 64) + "\n")
}

// Valid returns a label's value as it is written, which must be UTF-8.
func Valid(value string) string { return strings.ToValidUTF8(value, string(utf8.RuneError)) }

// String leaves out the metrics that have no samples.
func (p *Page) String() string {
	var text strings.Builder
	for _, f := range p.families {
		if f.samples.Len() > 0 {
			fmt.Fprintf(&text, "# HELP %s %s\n# TYPE %[1]s %[3]s\n%s", f.name, f.help, f.kind, f.samples.String())
		}
	}
	return text.String()
}

// Handler answers each request with a page that collect has filled.
func Handler(collect func(*Page)) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		var page Page
		collect(&page)
		w.Header().Set("Content-Type", "text/plain; version=0.0.4; charset=utf-8")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		fmt.Fprint(w, page.String())
	})
}
