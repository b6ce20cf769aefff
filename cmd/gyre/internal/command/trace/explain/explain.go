// Package explain tells the story of a trace of Gyre or Cyclone DDS.
//
// It reads a line at a time and prints each event as it meets it, so it can follow a growing trace, and
// its memory follows the number of endpoints, not the length of the file. Several participants may have
// written to one file; what more than one of them saw is told once.
//
// Cyclone DDS does not trace why two endpoints fail to match. So for both products the reasons are worked
// out here, from the policies that the trace shows for each endpoint.
package explain

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/gyre-ros/gyre/internal/escape"
)

// ErrNotTrace is the error for input without a single line of a trace.
var ErrNotTrace = errors.New("no line looks like a trace of Gyre or Cyclone DDS")

// maxLine is how much of a line is read. The rest is skipped.
const maxLine = 256 << 10

// story is all that is remembered of the lines so far.
type story struct {
	out io.Writer
	err error // of the first write that failed
	// wanted, unless empty, has a part of the name of each topic that is told of.
	wanted []string

	lines      int
	start, now time.Duration // since 1970

	participants map[string]*participant // by prefix
	endpoints    map[string]*endpoint    // by GUID
	topics       map[topicKey][]*endpoint
	flows        []*flow
	// answering has for each thread the flow whose request it is answering, over several lines.
	answering map[string]*flow
	notices   []int // how often each of notices was seen

	// count is the participants that have a name.
	count, matches, mismatches, left, expired int
	sawTraffic                                bool
}

// Trace reads a trace and writes its story. Any topics that are given limit that to those
// whose names contain one. When ctx ends, so does the reading, and the summary is still written.
func Trace(ctx context.Context, out io.Writer, trace io.Reader, topics ...string) error {
	s := &story{
		out: out, wanted: topics, notices: make([]int, len(notices)), answering: map[string]*flow{},
		participants: map[string]*participant{}, endpoints: map[string]*endpoint{}, topics: map[topicKey][]*endpoint{},
	}
	for in := bufio.NewReaderSize(trace, maxLine); s.err == nil && ctx.Err() == nil; {
		raw, err := readLine(in)
		if l, ok := parseLine(raw); ok {
			s.take(l)
		}
		if errors.Is(err, io.EOF) || ctx.Err() != nil {
			break
		}
		if err != nil {
			return err
		}
	}
	if s.lines == 0 {
		return ErrNotTrace
	}
	s.summarize()
	return s.err
}

func readLine(in *bufio.Reader) (string, error) {
	b, err := in.ReadSlice('\n')
	text := string(b)
	for errors.Is(err, bufio.ErrBufferFull) {
		_, err = in.ReadSlice('\n')
	}
	return text, err
}

func (s *story) take(l line) {
	s.lines++
	if s.lines == 1 {
		s.start = l.time
		s.printf("The trace starts at %s. Times are seconds from then.\n", time.Unix(0, int64(l.time)).UTC().Format(timeLayout))
	}
	s.now = max(s.now, l.time)
	if !s.takeTraffic(l) && !s.takeDiscovery(l) {
		s.takeNotice(l)
	}
}

const timeLayout = "2006-01-02 15:04:05.000 MST"

// tell prints an event of the present line.
func (s *story) tell(kind, format string, args ...any) {
	s.printf("%9.3f  %-9s %s", (s.now - s.start).Seconds(), kind, fmt.Sprintf(format, args...))
}

// printf prints a line. The arguments hold peers' text, which is escaped.
func (s *story) printf(format string, args ...any) {
	for i, arg := range args {
		switch arg.(type) {
		case string, fmt.Stringer:
			args[i] = escape.Line(fmt.Sprint(arg))
		}
	}
	if s.err == nil {
		_, s.err = fmt.Fprintf(s.out, format+"\n", args...)
	}
}

// notices are the lines that need only be pointed out.
var notices = []struct{ mark, meaning string }{
	{"dropping oversize", "a sample was over the limit on size"},
	{"malformed packet", "a datagram was malformed"},
	{"in mismatching domain", "a participant of another domain or domain tag was ignored"},
	{"no unicast address", "a participant announced no address that could be used"},
	{"failed to make progress", "a thread was stuck"},
	{"failed to increase socket", "a socket buffer was smaller than was asked for"},
	{"ddsi_udp_conn_write to", "the system refused to send a datagram"},
	{"datagrams cannot be sent", "the system refused to send some datagrams"},
	{"samples that are too large", "samples were over the limit on size"},
	{"exceed the socket buffer", "a socket buffer was too small for a peer's samples"},
	{"receive buffers are full", "the memory for receiving was full"},
	{"too many participants", "the limit on participants was reached"},
	{"too many endpoints", "the limit on endpoints was reached"},
	{"announcement that exceeds a limit", "an announcement was over a limit"},
}

func (s *story) takeNotice(l line) {
	const longest = 200
	for i, n := range notices {
		if !strings.Contains(l.text, n.mark) {
			continue
		}
		s.notices[i]++
		if s.notices[i] == 1 {
			s.tell("warning", "%s: %.*s", n.meaning, longest, l.text)
		}
	}
}
