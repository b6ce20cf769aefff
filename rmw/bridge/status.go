package bridge

import (
	"errors"
	"os"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/internal/diagnosis"
	"github.com/gyre-ros/gyre/internal/rosqos"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/bridge/internal/system"
)

// maxConflicts bounds those that are listed for one channel, where each provider may have one with each user.
const maxConflicts = 256

// status is the graph and its faults, as the page shows them. No list in it is nil.
type status struct {
	Name     string              `json:"name"`
	Version  string              `json:"version"`
	Domain   int                 `json:"domain"`
	Control  bool                `json:"control"`
	Nodes    []nodeStatus        `json:"nodes"`
	Topics   []channelStatus     `json:"topics"`
	Services []channelStatus     `json:"services"`
	Actions  []channelStatus     `json:"actions"`
	Findings []diagnosis.Finding `json:"findings"`
}

type nodeStatus struct {
	Name string `json:"name"`
}

type channelStatus struct {
	Name      string           `json:"name"`
	Types     []string         `json:"types"`
	Providers []endpointStatus `json:"providers"`
	Users     []endpointStatus `json:"users"`
	Conflicts []conflictStatus `json:"conflicts"`
	// Problem says why a topic cannot be shown.
	Problem string `json:"problem,omitempty"`
}

type endpointStatus struct {
	Node string    `json:"node"`
	Type string    `json:"type"`
	QoS  qosStatus `json:"qos"`
}

type qosStatus struct {
	Reliability string `json:"reliability"`
	Durability  string `json:"durability"`
	Depth       int    `json:"depth"`
}

// conflictStatus is a broken match between a provider and a user, which are given by their indexes.
type conflictStatus struct {
	Provider int    `json:"provider"`
	User     int    `json:"user"`
	What     string `json:"what"`
	Provided string `json:"provided"`
	Used     string `json:"used"`
	Remedy   string `json:"remedy"`
}

func (h *Handler) status() status {
	view := h.system.View()
	name, _ := os.Hostname() // the page does without
	s := status{
		Name: name, Version: version(), Domain: h.settings.Domain, Control: h.system.Control,
		Nodes:  listOf(view.Nodes, func(n rmw.NodeInfo) nodeStatus { return nodeStatus{n.FullName()} }),
		Topics: listOf(view.Topics, h.topicStatus), Services: listOf(view.Services, statusOf), Actions: listOf(view.Actions, statusOf),
		Findings: append([]diagnosis.Finding{}, diagnosis.Examine(view, diagnosis.HostOf(h.system.Node(), h.settings, nil))...),
	}
	// A robot in the handler's own process is no peer, and yet it has been found.
	hasRobot := slices.ContainsFunc(s.Nodes, func(n nodeStatus) bool { return n.Name != h.system.Node().FullName() })
	s.Findings = slices.DeleteFunc(s.Findings, func(f diagnosis.Finding) bool {
		isHidden := strings.HasPrefix(f.Subject, "/") && !h.system.Sees(f.Subject)
		return isHidden || hasRobot && f.Check == "no_peers"
	})
	return s
}

func version() string {
	const module = "github.com/gyre-ros/gyre"
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, m := range append([]*debug.Module{&info.Main}, info.Deps...) {
			if m.Path == module {
				return m.Version
			}
		}
	}
	return ""
}

func listOf[A, B any](from []A, convert func(A) B) []B {
	to := make([]B, len(from))
	for i, a := range from {
		to[i] = convert(a)
	}
	return to
}

func (h *Handler) topicStatus(topic rmw.Channel) channelStatus {
	s := statusOf(topic)
	endpoint, _ := system.Typical(topic)
	if _, err := h.system.KnownType(endpoint); err != nil && !errors.Is(err, system.ErrSearching) {
		s.Problem = err.Error()
	}
	return s
}

func statusOf(c rmw.Channel) channelStatus {
	describe := func(e rmw.Endpoint) endpointStatus {
		qos := &e.DDS.QoS
		return endpointStatus{diagnosis.Owner(e), e.Type, qosStatus{rosqos.Word(qos.Reliability), rosqos.Word(qos.Durability), qos.Depth}}
	}
	s := channelStatus{Name: c.Name, Types: c.Types, Providers: listOf(c.Providers, describe), Users: listOf(c.Users, describe), Conflicts: []conflictStatus{}}
	for i := 0; i < len(c.Providers) && len(s.Conflicts) < maxConflicts; i++ {
		for j, user := range c.Users {
			for _, conflict := range diagnosis.Conflicts(c.Providers[i], user) {
				s.Conflicts = append(s.Conflicts, conflictStatus{i, j, conflict.What, conflict.Provided, conflict.Used, conflict.Remedy})
			}
		}
	}
	return s
}
