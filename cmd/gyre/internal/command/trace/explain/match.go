package explain

import (
	"fmt"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/rtps/dds"
)

func (s *story) addEndpoint(guid string, isWriter bool, l line) {
	e := s.endpoints[guid]
	if e != nil && !e.gone || !isUserEntity(guid) {
		return
	}
	policies := parsePolicies(strings.Clone(l.text))
	topic, typeName := unquote(policies["topic_name"]), unquote(policies["type_name"])
	if topic == "" || !s.wants(topic) || strings.HasPrefix(typeName, "org::eclipse::cyclonedds::builtin::") {
		return
	}
	if e == nil {
		e = &endpoint{guid: strings.Clone(guid), owner: s.named(guid), isWriter: isWriter}
		s.endpoints[e.guid] = e
		e.owner.endpoints = append(e.owner.endpoints, e)
	}
	e.topic = topicKey{strings.Clone(l.domain), topic}
	e.typeName = typeName
	e.qos = policies.qos()
	e.gone = false
	for _, other := range s.topics[e.topic] {
		switch {
		case e.isWriter && !other.isWriter:
			s.compare(e, other)
		case other.isWriter && !e.isWriter:
			s.compare(other, e)
		}
	}
	s.topics[e.topic] = append(s.topics[e.topic], e)
}

// compare tells why a writer and a reader of one topic cannot match, if they cannot.
func (s *story) compare(writer, reader *endpoint) {
	if !dds.SharePartition(&writer.qos, &reader.qos) {
		// Partitions keep endpoints apart on purpose. They are worth a word only if nothing else matches.
		for _, e := range []*endpoint{writer, reader} {
			if e.obstacle == "" {
				e.obstacle = fmt.Sprintf("no partition in common: %s is in %s, %s in %s", writer, partitions(writer), reader, partitions(reader))
			}
		}
		return
	}
	var reasons []string
	if writer.typeName != reader.typeName {
		reasons = append(reasons, fmt.Sprintf("type: offered %s, requested %s", writer.typeName, reader.typeName))
	}
	for _, m := range dds.Mismatches(&writer.qos, &reader.qos) {
		reasons = append(reasons, m.String())
	}
	if len(reasons) > 0 {
		s.mismatches++
		writer.obstacle = strings.Join(reasons, "; ")
		reader.obstacle = writer.obstacle
		s.tell("no match", "%s: %s -> %s: %s", writer.topic.name, writer, reader, writer.obstacle)
	}
}

func partitions(e *endpoint) string {
	if len(e.qos.Partitions) == 0 {
		return "the default one"
	}
	return fmt.Sprintf("%q", e.qos.Partitions)
}

func (s *story) match(writer, reader *endpoint) {
	f := s.flow(writer, reader)
	if f == nil || f.matched {
		return
	}
	s.matches++
	f.matched = true
	writer.everMatched = true
	reader.everMatched = true
	s.tell("matched", "%s (%s)", f, reader.qos.Reliability)
}

func (s *story) removeEndpoint(e *endpoint) {
	if e == nil || e.gone {
		return
	}
	for _, f := range e.flows {
		if f.matched {
			s.tell("unmatched", "%s: %s was deleted", f, e)
			f.matched = false
		}
	}
	s.forget(e)
}

func (s *story) forget(e *endpoint) {
	e.gone = true
	for _, f := range e.flows {
		f.matched = false
	}
	s.topics[e.topic] = slices.DeleteFunc(s.topics[e.topic], func(other *endpoint) bool { return other == e })
}

func (s *story) wants(topic string) bool {
	return len(s.wanted) == 0 || slices.ContainsFunc(s.wanted, func(part string) bool { return strings.Contains(topic, part) })
}
