package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/console"
	"github.com/gyre-ros/gyre/internal/suggest"
	"github.com/gyre-ros/gyre/rmw"
)

func newNodeCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "node", Short: "List and inspect nodes"}
	list := &cobra.Command{Use: "list", Short: "List the nodes", Example: "  gyre node list"}
	cmd.AddCommand(attachNodeList(list, nodeNames), newNodeInfoCommand())
	return cmd
}

// nodeNames returns the sorted full names. As in ros2, only its own name hides a node.
func nodeNames(g *rmw.Graph, hidden bool) []string {
	var names []string
	for _, node := range g.Nodes {
		if hidden || !strings.HasPrefix(node.Name, "_") {
			names = append(names, node.FullName())
		}
	}
	slices.Sort(names)
	return names
}

func attachNodeList(cmd *cobra.Command, list func(g *rmw.Graph, hidden bool) []string) *cobra.Command {
	all := cmd.Flags().BoolP("all", "a", false, "include hidden nodes")
	count := cmd.Flags().BoolP("count-nodes", "c", false, "show only how many there are")
	return attach(cmd, listing, func(s *session, _ []string) error {
		names := list(s.graph, *all)
		if *count {
			s.out.JSON(len(names))
			return nil
		}
		if len(slices.Compact(slices.Clone(names))) < len(names) {
			s.warn("several nodes have the same name; gyre doctor says more")
		}
		printLines(s, names)
		return nil
	})
}

func unknownNode(g *rmw.Graph, name string) error {
	return fmt.Errorf("node '%s' not found%s", name, suggest.Hint(name, slices.Values(nodeNames(g, false))))
}

// awaitServiceOf returns the full name of a node, once that offers a service. Like ros2 it gives a
// node that is starting a second, unless --timeout says how long.
func awaitServiceOf(s *session, name, service, lacking string) (string, error) {
	name = absolute(name)
	limit := time.Second
	if s.cmd.Flags().Changed("timeout") {
		limit = maxSeconds * time.Second
	}
	ctx, cancel := context.WithTimeout(s.ctx, limit)
	defer cancel()
	_, err := s.node.WaitGraph(ctx, func(g *rmw.Graph) bool { return offers(g, name, service) })
	switch g := s.node.Graph(); {
	case err == nil:
		return name, nil
	case s.cmd.Context().Err() != nil:
		return "", err
	case g.HasNode(name):
		return "", fmt.Errorf("%s %s", name, lacking)
	default:
		return "", unknownNode(g, name)
	}
}

func offers(g *rmw.Graph, node, service string) bool {
	return len(g.Service(node+"/"+service).Providers) > 0
}

const hiddenNodesFlag = "include-hidden-nodes"

func addHiddenNodesFlag(cmd *cobra.Command) {
	cmd.PersistentFlags().Bool(hiddenNodesFlag, false, "where no node is named, include the hidden ones")
}

// eachNode asks the node that the arguments name, or else all that a function lists, at the same
// time. It prints their answers in order, so one that does not answer hides no other.
func eachNode(s *session, args []string, list func(*rmw.Graph, bool) []string, ask func(name string) (object, string, error)) error {
	names := args
	if len(args) == 0 {
		names = list(s.graph, s.cmd.Flags().Lookup(hiddenNodesFlag).Value.String() == "true")
	}
	objects, texts, errs := make([]object, len(names)), make([]string, len(names)), make([]error, len(names))
	var asking sync.WaitGroup
	for i, name := range names {
		asking.Go(func() { objects[i], texts[i], errs[i] = ask(absolute(name)) })
	}
	asking.Wait()
	answers, silent := []object{}, []string{}
	for i, name := range names {
		if errs[i] != nil {
			silent = append(silent, absolute(name))
		} else if answers = append(answers, append(object{{"node", absolute(name)}}, objects[i]...)); !s.json {
			s.out.Raw(texts[i])
		}
	}
	if s.json && len(args) == 0 {
		s.out.JSON(answers)
	} else if s.json && len(answers) > 0 {
		s.out.JSON(answers[0])
	}
	s.awaited = "an answer from " + strings.Join(silent, ", ")
	return errors.Join(errs...)
}

func newNodeInfoCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "info NODE", Short: "Show a node's topics, services and actions", Example: "  gyre node info /talker",
		ValidArgsFunction: completeLive(completeNode),
	}
	hidden := cmd.Flags().Bool("include-hidden", false, "include hidden topics, services and actions")
	return attach(cmd, listing, func(s *session, args []string) error {
		name := absolute(args[0])
		namesakes := slices.DeleteFunc(slices.Clone(s.graph.Nodes), func(node rmw.NodeInfo) bool { return node.FullName() != name })
		if len(namesakes) == 0 {
			return unknownNode(s.graph, name)
		} else if len(namesakes) > 1 {
			s.warn("%d nodes are called %s, and this is one of them", len(namesakes), name)
		}
		printNode(s, namesakes[0], *hidden)
		return nil
	})
}

func printNode(s *session, node rmw.NodeInfo, hidden bool) {
	report, text := object{{"name", node.FullName()}}, console.Escape(node.FullName())+"\n"
	for _, section := range []struct {
		title string
		kind  *channelKind
		side  rmw.EndpointKind
	}{
		{"Subscribers", &topicKind, rmw.KindSubscription}, {"Publishers", &topicKind, rmw.KindPublisher},
		{"Service Servers", &serviceKind, rmw.KindServer}, {"Service Clients", &serviceKind, rmw.KindClient},
		{"Action Servers", &actionKind, rmw.KindActionServer}, {"Action Clients", &actionKind, rmw.KindActionClient},
	} {
		entries, lines := []object{}, []string{}
		for _, channel := range section.kind.visible(s.graph, hidden) {
			types := typesOf(slices.Concat(channel.Providers, channel.Users), func(e rmw.Endpoint) bool {
				return e.Kind == section.side && e.Node == node.FullName() && e.DDS.GUID.Prefix == node.Participant.Prefix
			})
			if len(types) > 0 {
				entries = append(entries, object{{"name", channel.Name}, {"types", types}})
				lines = append(lines, console.Escape("    "+channel.Name+": "+strings.Join(types, ", ")))
			}
		}
		report = append(report, member{strings.ToLower(strings.ReplaceAll(section.title, " ", "_")), entries})
		text += "  " + section.title + ":\n" + strings.Join(lines, "\n") + "\n"
	}
	if s.json {
		s.out.JSON(report)
	} else {
		s.out.Raw(text)
	}
}

// typesOf returns the different types of the endpoints that a function selects.
func typesOf(endpoints []rmw.Endpoint, selects func(rmw.Endpoint) bool) []string {
	var types []string
	for _, e := range endpoints {
		if selects(e) {
			types = append(types, e.Type)
		}
	}
	slices.Sort(types)
	return slices.Compact(types)
}
