package explain

import (
	"fmt"
	"strings"

	"github.com/gyre-ros/gyre/rtps/dds"
)

type participant struct {
	// name is "P1", "P2" and so on, in the order of appearance.
	name, prefix string
	vendor       string
	// local is set for one that wrote to the trace, told once its arrival was told, and gone after it left.
	local, told, gone bool
	endpoints         []*endpoint
}

type topicKey struct{ domain, name string }

type endpoint struct {
	guid     string
	owner    *participant
	isWriter bool
	topic    topicKey
	typeName string
	qos      dds.QoS
	gone     bool
	// everMatched is set by the first match. Until then obstacle says what stood in the way last.
	everMatched bool
	obstacle    string
	// flows are those that it is part of, and highest is a writer's last sample that was seen.
	flows   []*flow
	highest int64
}

func (e *endpoint) String() string {
	role := "reader"
	if e.isWriter {
		role = "writer"
	}
	return fmt.Sprintf("%s %s%s", role, e.owner.name, strings.TrimPrefix(e.guid, e.owner.prefix))
}

func (s *story) takeDiscovery(l line) bool {
	text := strings.TrimPrefix(l.text, "ddsi_")
	starts := func(prefix string) bool { return strings.HasPrefix(text, prefix) }
	switch guid, rest := nextGUID(text); {
	case guid == "":
		return false
	case starts("PARTICIPANT "):
		s.participant(prefixOf(guid)).local = true
		s.arrive(guid, "started", l)
	case starts("SPDP ST0 ") && strings.Contains(rest, " NEW") && !strings.Contains(rest, "(no unicast address"):
		s.arrive(guid, "appeared", l)
	case starts("SPDP ST") && !starts("SPDP ST0"):
		s.leave(guid, &s.left, "it said goodbye")
	case starts("delete_participant"):
		s.leave(guid, &s.left, "it was closed")
	case starts("lease expired") && strings.HasSuffix(guid, ":1c1"):
		s.leave(guid, &s.expired, "its lease expired: it crashed, hung or was cut off")
	case starts("WRITER "), starts("READER "):
		s.addEndpoint(guid, starts("WRITER "), l)
	case starts("SEDP ST0 ") && strings.Contains(rest, " NEW"):
		kind, _, _ := strings.Cut(rest, ":")
		s.addEndpoint(guid, strings.Contains(kind, " writer"), l)
	case starts("SEDP ST") && !starts("SEDP ST0"), starts("delete_writer"), starts("delete_reader"):
		s.removeEndpoint(s.endpoints[guid])
	case starts("reader_add_"), starts("writer_add_"):
		reader, _ := nextGUID(rest)
		s.match(s.endpoints[guid], s.endpoints[reader])
	default:
		return false
	}
	return true
}

func (s *story) participant(prefix string) *participant {
	p := s.participants[prefix]
	if p == nil {
		p = &participant{prefix: strings.Clone(prefix)}
		s.participants[p.prefix] = p
	}
	return p
}

// named returns the participant of an entity, and gives it a name if it has none.
func (s *story) named(guid string) *participant {
	p := s.participant(prefixOf(guid))
	if p.name == "" {
		s.count++
		p.name = fmt.Sprint("P", s.count)
	}
	return p
}

func (s *story) arrive(guid, kind string, l line) {
	p := s.named(guid)
	switch {
	case !p.told:
		s.tell(kind, "%s is %s: %s", p.name, guid, strings.Join(describe(p, l), ", "))
	case p.gone:
		s.tell("returned", "%s is back", p.name)
	}
	p.told = true
	p.gone = false
}

func describe(p *participant, l line) []string {
	facts := []string{"domain " + l.domain}
	switch {
	case p.local:
		facts = append(facts, "writes this trace")
	case strings.Contains(l.text, " NEW (Gyre)"):
		facts = append(facts, "Gyre")
	case p.vendor != "":
		facts = append(facts, p.vendor)
	}
	qos := parsePolicies(l.text)
	if name := qos.property("__ProcessName"); name != "" {
		facts = append(facts, fmt.Sprintf("%s (pid %s) on %s", name, qos.property("__Pid"), qos.property("__Hostname")))
	}
	meta, _, _ := strings.Cut(after(l.text, " meta "), ")")
	if addresses := strings.Fields(meta); len(addresses) > 0 {
		address, _, _ := strings.Cut(addresses[len(addresses)-1], "@")
		facts = append(facts, "at "+after(address, "/"))
	}
	if data := strings.TrimSuffix(after(qos["user_data"], "<"), ">"); data != "" {
		facts = append(facts, "user data "+data)
	}
	return facts
}

func (s *story) leave(guid string, count *int, why string) {
	p := s.participants[prefixOf(guid)]
	if p == nil || !p.told || p.gone {
		return
	}
	p.gone = true
	*count++
	s.tell("left", "%s (%s:1c1): %s", p.name, p.prefix, why)
	for _, e := range p.endpoints {
		s.forget(e)
	}
}
