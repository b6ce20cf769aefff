package lookup

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/internal/suggest"
	"github.com/gyre-ros/gyre/rmw"
)

const (
	// nodeStartTime is how long a node that is starting gets to offer a service, as in ros2.
	nodeStartTime = time.Second
	// maxAsking is how many nodes are asked at once. Each question needs endpoints that every peer
	// hears of, so asking all together would cost with the square of their number.
	maxAsking = 16
	// slowAnswer is the time after which a node no longer keeps the next from being asked.
	slowAnswer = 50 * time.Millisecond
)

const hiddenNodesFlag = "include-hidden-nodes"

// AddHiddenNodesFlag gives a command the flag that [AskNodes] follows.
func AddHiddenNodesFlag(cmd *cobra.Command) {
	cmd.PersistentFlags().Bool(hiddenNodesFlag, false, "where no node is named, include the hidden ones")
}

// NodeLister returns full names of nodes, with or without the hidden ones.
type NodeLister func(s *System, hidden bool) []string

// NodeNames returns the sorted full names of the nodes in the verb's namespace. As in ros2, only its
// own name hides a node.
func NodeNames(s *System, hidden bool) []string { return NodeNamesIn(s, s.Graph, hidden) }

// NodeNamesIn is [NodeNames] for a later graph.
func NodeNamesIn(s *System, g *rmw.Graph, hidden bool) []string {
	var names []string
	for _, node := range g.Nodes {
		if name := node.FullName(); (hidden || !strings.HasPrefix(node.Name, "_")) && s.InNamespace(name) {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}

// NodeListCommand makes cmd a verb that lists some nodes.
func NodeListCommand(cmd *cobra.Command, list NodeLister) *cobra.Command {
	all := cmd.Flags().BoolP("all", "a", false, "include hidden nodes")
	count := cmd.Flags().BoolP("count-nodes", "c", false, "show only how many there are")
	return Query(cmd, cli.Listing(), func(s *System, _ []string) (cli.Result, error) {
		names := list(s, *all)
		if *count {
			return cli.Count(len(names)), nil
		}
		if len(slices.Compact(slices.Clone(names))) < len(names) {
			s.Warn("several nodes have the same name; gyre doctor says more")
		}
		return cli.List(names), nil
	})
}

// UnknownNode returns the error for a full name that no node has.
func UnknownNode(s *System, name string) error {
	return fmt.Errorf("node '%s' not found%s", name, suggest.Hint(name, slices.Values(NodeNames(s, false))))
}

// Offers reports whether a node serves a service below its own name.
func Offers(g *rmw.Graph, node, service string) bool {
	return len(g.Service(node+"/"+service).Providers) > 0
}

// AwaitServiceOf returns the full name of a node, once that offers a service. It waits for a second,
// unless --timeout says how long. Lacking ends the sentence about a node that has no such service.
func AwaitServiceOf(s *System, name, service, lacking string) (string, error) {
	name = s.Qualify(name)
	if Offers(s.Graph, name, service) {
		return name, nil
	}
	limit := nodeStartTime
	if s.Cmd.Flags().Changed("timeout") {
		limit = cli.Forever
	}
	ctx, cancel := context.WithTimeout(s.Ctx, limit)
	defer cancel()
	_, err := s.Node.WaitGraph(ctx, func(g *rmw.Graph) bool { return Offers(g, name, service) })
	switch {
	case err == nil:
		return name, nil
	case s.Interrupted():
		return "", err
	case s.Node.Graph().HasNode(name):
		return "", fmt.Errorf("%s %s", name, lacking)
	}
	return "", UnknownNode(s, name)
}

// answers is the result of asking all nodes.
type answers []cli.Result

func (a answers) Text(t *cli.Text) {
	for _, answer := range a {
		answer.Text(t)
	}
}

// AskNodes asks the node that the arguments name, or else all that a function lists. Their answers keep
// the order of the list, and a node that does not answer hides no other.
func AskNodes(s *System, args []string, list NodeLister, ask func(node string) (cli.Result, error)) (cli.Result, error) {
	if len(args) > 0 {
		name := s.Qualify(args[0])
		answer, err := ask(name)
		return answer, cli.WaitingFor("an answer from "+name, err)
	}
	names := list(s, s.Flag(hiddenNodesFlag))
	all, errs := make(answers, len(names)), make([]error, len(names))
	slots := make(chan struct{}, maxAsking)
	var asking sync.WaitGroup
	for i, name := range names {
		slots <- struct{}{}
		release := sync.OnceFunc(func() { <-slots })
		asking.Go(func() {
			defer time.AfterFunc(slowAnswer, release).Stop()
			defer release()
			all[i], errs[i] = ask(name)
		})
	}
	asking.Wait()
	var silent []string
	for i, name := range names {
		if errs[i] != nil {
			silent = append(silent, name)
		}
	}
	all = slices.DeleteFunc(all, func(answer cli.Result) bool { return answer == nil })
	return all, cli.WaitingFor("an answer from "+strings.Join(silent, ", "), errors.Join(errs...))
}
