// Package topic has the verbs of gyre topic.
package topic

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/rmw"
)

// New returns the command.
func New() *cobra.Command {
	list := lookup.Topics.ListCommand(func(topics []rmw.Channel) cli.Result { return counts(topics) })
	return lookup.Topics.Command("List, watch, measure and publish topics",
		list, newInfoCommand(), newEchoCommand(), newPubCommand(), newHzCommand(), newBwCommand(), newDelayCommand())
}

// counts is the result of gyre topic list --verbose.
type counts []rmw.Channel

func (topics counts) Text(t *cli.Text) {
	if len(topics) == 0 {
		return
	}
	section := func(title, noun string, of func(rmw.Channel) []rmw.Endpoint) {
		t.Printf("%s topics:\n", title)
		for _, topic := range topics {
			if count := len(of(topic)); count > 0 {
				t.Printf(" * %s [%s] %s\n", topic.Name, strings.Join(topic.Types, ", "), cli.Counted(count, noun))
			}
		}
		t.Printf("\n")
	}
	section("Published", "publisher", func(c rmw.Channel) []rmw.Endpoint { return c.Providers })
	section("Subscribed", "subscriber", func(c rmw.Channel) []rmw.Endpoint { return c.Users })
}
