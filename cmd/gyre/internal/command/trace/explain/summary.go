package explain

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

func (s *story) summarize() {
	s.printf("\nSummary of %s over %.3f s", count(int64(s.lines), "line"), (s.now - s.start).Seconds())
	s.printf("  participants: %d seen, %d left in order, %d lost to an expired lease", s.count, s.left, s.expired)
	s.printf("  writer and reader pairs: %d matched, %d incompatible", s.matches, s.mismatches)
	s.section("Never matched", s.neverMatched())
	s.section("Lost samples", s.losses())
	s.section("Warnings", s.warnings())
	switch {
	case s.count == 0:
		s.printf("\nThe trace shows no discovery. That needs the category \"discovery\", or the verbosity \"fine\".")
	case !s.sawTraffic:
		s.printf("\nThe trace shows no received datagrams, so it cannot show losses. That needs the category \"trace\".")
	case len(s.losses()) == 0:
		s.printf("  no sample was lost or resent")
	}
}

func (s *story) section(title string, lines []string) {
	if len(lines) > 0 {
		s.printf("\n%s", title)
	}
	for _, text := range lines {
		s.printf("  %s", text)
	}
}

// neverMatched lists the tracing participants' endpoints that found no partner. It leaves out those of
// ROS 2 services that no one else has, since most services are never called.
func (s *story) neverMatched() (lines []string) {
	for e := range maps.Values(s.endpoints) {
		isService := strings.HasPrefix(e.topic.name, "rq/") || strings.HasPrefix(e.topic.name, "rr/")
		switch {
		case e.everMatched || !e.owner.local:
		case e.obstacle != "":
			lines = append(lines, fmt.Sprintf("%s: %s: %s", e.topic.name, e, e.obstacle))
		case isService:
		case e.isWriter:
			lines = append(lines, fmt.Sprintf("%s: %s: no reader for it was found", e.topic.name, e))
		default:
			lines = append(lines, fmt.Sprintf("%s: %s: no writer for it was found", e.topic.name, e))
		}
	}
	slices.Sort(lines)
	return lines
}

func (s *story) losses() (lines []string) {
	for _, f := range s.flows {
		if unasked := f.reported - f.abandoned; unasked > 0 {
			f.lost += unasked
			f.abandoned = f.reported
		}
		if f.lost == 0 {
			continue
		}
		text := fmt.Sprintf("%s: %s lost, %d resent and acknowledged", f, count(f.lost, "sample"), f.recovered)
		if f.abandoned > 0 {
			text += fmt.Sprintf(", %d gone for good", f.abandoned)
		}
		if open := f.lost - f.recovered - f.abandoned; open > 0 {
			text += fmt.Sprintf(", %d unacknowledged at the end", open)
		}
		if resent := max(f.answered, f.resent); resent > 0 {
			text += fmt.Sprintf("; %s", count(resent, "retransmission"))
		}
		if f.merged > 0 {
			text += fmt.Sprintf(", %d of them merged", f.merged)
		}
		lines = append(lines, text)
	}
	return lines
}

func (s *story) warnings() (lines []string) {
	for i, n := range notices {
		if s.notices[i] > 0 {
			lines = append(lines, fmt.Sprintf("%s (%s)", n.meaning, count(int64(s.notices[i]), "time")))
		}
	}
	return lines
}

func count(n int64, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}
