package lookup

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/internal/rosqos"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// Details is an entity with its endpoints: what the verbs named info print as JSON.
type Details struct {
	Name  string   `json:"name"`
	Types []string `json:"types"`
	Sides[[]endpointDetails]
	Channel rmw.Channel `json:"-"`
}

type endpointDetails struct {
	Node string `json:"node"`
	Type string `json:"type"`
	Hash string `json:"hash"`
	GID  string `json:"gid"`
	QoS  QoS    `json:"qos"`
}

// InfoCommand makes cmd the verb info. A function adds the text to the details of the entity that is named.
func (k Kind) InfoCommand(cmd *cobra.Command, result func(Details) cli.Result) *cobra.Command {
	cmd.ValidArgsFunction = Complete(k.CompleteName)
	return Query(cmd, cli.Listing(), func(s *System, args []string) (cli.Result, error) {
		c, err := k.Find(s, args[0])
		if err != nil {
			return nil, err
		}
		return result(Details{c.Name, c.Types, sidesOf(k, detailsOf(c.Providers), detailsOf(c.Users)), c}), nil
	})
}

func detailsOf(endpoints []rmw.Endpoint) []endpointDetails {
	details := []endpointDetails{}
	for _, e := range endpoints {
		details = append(details, endpointDetails{e.Node, e.Type, e.Hash, GID(&e.DDS), QoSOf(e.DDS.QoS, !e.DDS.HistoryUnknown)})
	}
	return details
}

// PrintType prints the first line of ros2's verbs named info.
func (d Details) PrintType(t *cli.Text) {
	if len(d.Types) == 1 {
		t.Printf("Type: %s\n", d.Types[0])
	} else {
		t.Printf("Type: ['%s']\n", strings.Join(d.Types, "', '"))
	}
}

// GID spells an endpoint's identifier as ros2 does.
func GID(e *dds.EndpointInfo) string {
	return strings.ReplaceAll(fmt.Sprintf("% x", cmp.Or(e.GID, e.GUID.Bytes())), " ", ".")
}

// QoS is a QoS in the words of ROS 2's files. A period of zero is infinite.
type QoS struct {
	Reliability string `json:"reliability"`
	Durability  string `json:"durability"`
	Liveliness  string `json:"liveliness"`
	// History is empty if it is not known, and Depth is zero unless it is keep_last.
	History         string        `json:"history,omitempty"`
	Depth           int           `json:"depth,omitempty"`
	Deadline        time.Duration `json:"deadline,omitempty"`
	Lifespan        time.Duration `json:"lifespan,omitempty"`
	LivelinessLease time.Duration `json:"liveliness_lease,omitempty"`
}

// QoSOf spells a QoS, whose history not every peer announces.
func QoSOf(q dds.QoS, historyKnown bool) QoS {
	spelt := QoS{
		Reliability: rosqos.Word(q.Reliability), Durability: rosqos.Word(q.Durability), Liveliness: rosqos.Word(q.Liveliness),
		Deadline: q.Deadline, Lifespan: q.Lifespan, LivelinessLease: q.LivelinessLease,
	}
	if historyKnown {
		spelt.History = rosqos.Word(q.History)
	}
	if historyKnown && q.History == dds.KeepLast {
		spelt.Depth = max(q.Depth, 1)
	}
	return spelt
}
