package node

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/rmw"
)

type info struct {
	Name           string   `json:"name"`
	Subscribers    []entity `json:"subscribers"`
	Publishers     []entity `json:"publishers"`
	ServiceServers []entity `json:"service_servers"`
	ServiceClients []entity `json:"service_clients"`
	ActionServers  []entity `json:"action_servers"`
	ActionClients  []entity `json:"action_clients"`
}

type entity struct {
	Name  string   `json:"name"`
	Types []string `json:"types"`
}

func (i info) Text(t *cli.Text) {
	section := func(title string, entities []entity) {
		t.Printf("  %s:\n", title)
		for _, e := range entities {
			t.Printf("    %s: %s\n", e.Name, strings.Join(e.Types, ", "))
		}
		if len(entities) == 0 {
			t.Printf("\n")
		}
	}
	t.Printf("%s\n", i.Name)
	section("Subscribers", i.Subscribers)
	section("Publishers", i.Publishers)
	section("Service Servers", i.ServiceServers)
	section("Service Clients", i.ServiceClients)
	section("Action Servers", i.ActionServers)
	section("Action Clients", i.ActionClients)
}

func newInfoCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "info NODE", Short: "Show a node's topics, services and actions", Example: "  gyre node info /talker",
		ValidArgsFunction: lookup.Complete(lookup.CompleteNode),
	}
	hidden := cmd.Flags().Bool("include-hidden", false, "include hidden topics, services and actions")
	return lookup.Query(cmd, cli.Listing(), func(s *lookup.System, args []string) (cli.Result, error) {
		name := s.Qualify(args[0])
		namesakes := slices.DeleteFunc(slices.Clone(s.Graph.Nodes), func(node rmw.NodeInfo) bool { return node.FullName() != name })
		if len(namesakes) == 0 {
			return nil, lookup.UnknownNode(s, name)
		}
		if len(namesakes) > 1 {
			s.Warn("%d nodes are called %s, and this is one of them", len(namesakes), name)
		}
		return infoOf(s.Graph, namesakes[0], *hidden), nil
	})
}

func infoOf(g *rmw.Graph, node rmw.NodeInfo, hidden bool) info {
	name := node.FullName()
	owned := func(kind lookup.Kind, side rmw.EndpointKind) []entity {
		entities := []entity{}
		for _, channel := range kind.Visible(g, hidden) {
			types := lookup.TypesOf(slices.Concat(channel.Providers, channel.Users), func(e rmw.Endpoint) bool {
				return e.Kind == side && e.Node == name && e.DDS.GUID.Prefix == node.Participant.Prefix
			})
			if len(types) > 0 {
				entities = append(entities, entity{channel.Name, types})
			}
		}
		return entities
	}
	return info{
		Name:        name,
		Subscribers: owned(lookup.Topics, rmw.KindSubscription), Publishers: owned(lookup.Topics, rmw.KindPublisher),
		ServiceServers: owned(lookup.Services, rmw.KindServer), ServiceClients: owned(lookup.Services, rmw.KindClient),
		ActionServers: owned(lookup.Actions, rmw.KindActionServer), ActionClients: owned(lookup.Actions, rmw.KindActionClient),
	}
}
