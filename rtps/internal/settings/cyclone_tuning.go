package settings

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/gyre-ros/gyre/rtps/internal/trace"
)

// rexmitBytes reads a limit of which zero is none.
func (c *cyclone) rexmitBytes(v visit) error {
	a := v.to("max_queued_rexmit_bytes", v.text)
	if size, err := parseSize(v.text); err == nil && size == 0 {
		a.text = "1GiB"
	}
	a.capped = true
	return c.apply(a)
}

// finishBuffers asks for the larger of a socket buffer's minimum and maximum.
func (c *cyclone) finishBuffers() error {
	for _, buffer := range [][2]string{
		{"Internal/SocketReceiveBufferSize", "socket_receive_buffer"}, {"Internal/SocketSendBufferSize", "socket_send_buffer"},
	} {
		largest := int64(-1)
		for _, bound := range []string{"/min", "/max"} {
			v, given := c.remembered[buffer[0]+bound]
			if size, err := parseSize(v.text); given && (err != nil || size < 0 || size > largest) {
				a := v.to(buffer[1], v.text)
				a.capped = true
				largest = size
				if err := c.apply(a); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func (c *cyclone) finishMonitor() error {
	const path = "Internal/LivelinessMonitoring"
	v := c.remembered[path]
	if on, err := isTrue(v); !on {
		return err
	}
	if interval, given := c.remembered[path+"/Interval"]; given {
		return c.apply(interval.to("monitor_interval", interval.text))
	}
	return c.apply(v.to("monitor_interval", "1s"))
}

// finishTrace turns the trace on if a verbosity or a category asks for anything. GYRE_TRACE replaces them.
func (c *cyclone) finishTrace() error {
	var words []string
	var asking visit
	for _, path := range []string{"Tracing/Verbosity", "Tracing/Category"} {
		v := c.remembered[path]
		more := split(v.text, ",")
		if _, err := trace.ParseCategories(more); err != nil {
			return fmt.Errorf("%s: %w", v.source, err)
		}
		words = append(words, more...)
		asking = cmp.Or(v, asking)
	}
	set, _ := trace.ParseCategories(words)
	asksForLines := set != 0 || len(trace.WithoutLines(words)) > 0
	if len(words) == 0 || !asksForLines || c.variable(traceVariable) != "" {
		return nil
	}
	file := cmp.Or(c.remembered["Tracing/OutputFile"], visit{text: "cyclonedds.log", source: asking.source})
	return c.apply(asking.to("trace_categories", strings.Join(words, ",")), file.to("trace_file", file.text))
}
