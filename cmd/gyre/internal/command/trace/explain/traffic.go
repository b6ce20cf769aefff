package explain

import (
	"fmt"
	"iter"
	"strings"
	"time"

	"github.com/gyre-ros/gyre/rtps/dds"
)

const (
	// episodeGap is how long a flow must be free of loss before the next one is told as an event.
	episodeGap = 5 * time.Second
	// maxMissing bounds the samples of a flow whose fate is followed at one time.
	maxMissing = 4096
)

// flow is what goes from one writer to one reader.
type flow struct {
	writer, reader *endpoint
	matched        bool
	// missing holds the samples that the reader has asked for, and has not acknowledged since.
	missing map[int64]bool
	// settled is the highest sample that is acknowledged, or that a late reader asked for as history.
	settled  int64
	lastLoss time.Duration

	lost, recovered, abandoned, merged int64
	// A retransmission shows as the answer to a request, as a "rexmit" line, or in Gyre's trace as both.
	answered, resent int64
	// reported is what Gyre told the reader that it has missed, whether or not it was ever asked for.
	reported int64
}

func (f *flow) String() string {
	return fmt.Sprintf("%s: %s -> %s", f.writer.topic.name, f.writer, f.reader)
}

// flow returns nil unless both endpoints are told of.
func (s *story) flow(writer, reader *endpoint) *flow {
	if writer == nil || reader == nil || !writer.isWriter || reader.isWriter {
		return nil
	}
	for _, f := range writer.flows {
		if f.reader == reader {
			return f
		}
	}
	f := &flow{writer: writer, reader: reader, missing: map[int64]bool{}}
	s.flows, writer.flows, reader.flows = append(s.flows, f), append(writer.flows, f), append(reader.flows, f)
	return f
}

// takeTraffic reads the lines of submessages: in capitals those received, in lower case those sent.
func (s *story) takeTraffic(l line) bool {
	name := l.text[:max(strings.IndexAny(l.text, "( "), 0)]
	text := l.text[len(name):]
	switch name {
	case "HDR":
		s.sawTraffic = true
		s.takeHeader(text)
	case "DATA", "DATAFRAG":
		writer, _, rest := twoGUIDs(text)
		s.takeSample(s.endpoints[writer], number(after(rest, "#")))
	case "HEARTBEAT":
		s.eachFlow(text, func(f *flow) { f.abandon(0, number(after(text, ":"))) })
	case "GAP":
		s.takeGap(text)
	case "rexmit":
		s.eachFlow(text, func(f *flow) {
			if f.missing[number(after(text, "#"))] {
				f.resent++
			}
		})
	case "lost":
		s.eachFlow(text, func(f *flow) {
			samples := number(strings.TrimSpace(text))
			f.reported += samples
			s.tellLoss(f, "the reader was told that it has missed %s", count(samples, "sample"))
		})
	case "ACKNACK", "acknack", "NACKFRAG", "nackfrag":
		reader, writer, rest := twoGUIDs(text)
		f := s.flow(s.endpoints[writer], s.endpoints[reader])
		s.answering[strings.Clone(l.thread)] = f
		s.takeRequest(f, strings.EqualFold(name, "acknack"), text)
		s.takeAnswer(f, rest)
		if f != nil && strings.Contains(rest, "scheduling requested frags") {
			f.answered++
		}
	case "+":
		s.takeRequest(s.answering[l.thread], false, text)
	case "INFOTS", "INFODST", "write_sample", "data", "xpack_addmsg":
	default:
		if !strings.HasPrefix(l.text, "RX") && (l.text == "" || l.text[0] != 'M' || number(l.text[1:]) == 0) {
			return false
		}
		s.takeAnswer(s.answering[l.thread], l.text)
	}
	return true
}

// takeHeader notes the vendor in "(prefix vendor 1.16)".
func (s *story) takeHeader(text string) {
	prefix, id, found := strings.Cut(strings.TrimPrefix(text, "("), " vendor ")
	if !found {
		return
	}
	if p := s.participant(prefix); p.vendor == "" {
		vendor := dds.Vendor(number(id)<<8 | number(after(id, ".")))
		p.vendor = vendor.String()
		if vendor == dds.VendorUnknown {
			p.vendor = "no vendor id, like Gyre"
		}
	}
}

// takeSample notes the samples that a best-effort reader never gets.
func (s *story) takeSample(writer *endpoint, seq int64) {
	if writer == nil || seq <= writer.highest {
		return
	}
	for _, f := range writer.flows {
		if !f.matched || f.reader.qos.Reliability == dds.Reliable || !f.reader.owner.local {
			continue
		}
		if skipped := seq - f.settled - 1; f.settled > 0 && skipped > 0 {
			f.lost += skipped
			f.abandoned += skipped
			s.tellLoss(f, "%s from #%d never arrived, and best effort does not resend", count(skipped, "sample"), f.settled+1)
		}
		f.settled = seq
	}
	writer.highest = seq
}

// takeRequest reads "#count:base/bits:101" of an ACKNACK, and "#count:sample/..." of a NACKFRAG.
func (s *story) takeRequest(f *flow, acknack bool, text string) {
	if f == nil {
		return
	}
	set, rest, _ := strings.Cut(after(after(text, "#"), ":"), " ")
	base := number(set)
	if !acknack {
		s.miss(f, base, "fragments of sample")
		return
	}
	if last := strings.LastIndexByte(after(set, ":"), '1'); last >= 0 && f.settled == 0 && f.reader.qos.Durability != dds.Volatile {
		f.settled = base + int64(last)
	}
	f.recovered += f.settle(0, base)
	f.settled = max(f.settled, base-1)
	for seq := range members(set) {
		s.miss(f, seq, "sample")
	}
	if fragments := after(rest, "+ nackfrag"); fragments != "" {
		s.takeRequest(f, false, fragments)
	}
}

func (s *story) miss(f *flow, seq int64, what string) {
	if _, known := f.missing[seq]; seq > f.settled && !known && len(f.missing) < maxMissing {
		f.missing[seq] = true
		f.lost++
		s.tellLoss(f, "the reader asks again for %s #%d", what, seq)
	}
}

// settle stops following the missing samples from from up to to, and counts those that were still wanted.
func (f *flow) settle(from, to int64) (wanted int64) {
	for seq, isWanted := range f.missing {
		if seq >= from && seq < to {
			delete(f.missing, seq)
			if isWanted {
				wanted++
			}
		}
	}
	return wanted
}

// takeGap reads "(start..base/bits:101". Cyclone DDS leaves the last part out.
func (s *story) takeGap(text string) {
	set, _, _ := strings.Cut(after(text, ".."), " ")
	s.eachFlow(text, func(f *flow) {
		f.abandon(number(after(text, "(")), number(set))
		for seq := range members(set) {
			f.abandon(seq, seq+1)
		}
	})
}

// members yields those of a set such as "14/3:101".
func members(set string) iter.Seq[int64] {
	return func(yield func(int64) bool) {
		for i, bit := range after(set, ":") {
			if bit == '1' && !yield(number(set)+int64(i)) {
				return
			}
		}
	}
}

// eachFlow calls use for the flows that "writer -> reader" in text stands for. A reader of zero is every one.
func (s *story) eachFlow(text string, use func(*flow)) {
	guid, reader, _ := twoGUIDs(text)
	if writer := s.endpoints[guid]; writer != nil {
		for _, f := range writer.flows {
			if reader == f.reader.guid || strings.HasSuffix(reader, ":0") {
				use(f)
			}
		}
	}
}

// abandon notes that the samples from from up to to will not come. They stay in missing, so that a
// request that was already under way counts for nothing.
func (f *flow) abandon(from, to int64) {
	for seq, wanted := range f.missing {
		if wanted && seq >= from && seq < to {
			f.missing[seq] = false
			f.abandoned++
		}
	}
}

// takeAnswer reads a writer's answer to a request: "RX7" was resent, and "M7" is no longer there.
func (s *story) takeAnswer(f *flow, text string) {
	if f == nil {
		return
	}
	for word := range strings.FieldsSeq(text) {
		switch {
		case strings.HasPrefix(word, "RX") && f.missing[number(word[2:])]:
			f.answered++
		case strings.HasPrefix(word, "(merged)"):
			f.merged++
		case word[0] == 'M':
			f.abandon(number(word[1:]), number(word[1:])+1)
		}
	}
}

func (s *story) tellLoss(f *flow, format string, args ...any) {
	if f.lastLoss == 0 || s.now-f.lastLoss >= episodeGap {
		s.tell("loss", "%s: %s", f, fmt.Sprintf(format, args...))
	}
	f.lastLoss = s.now
}
