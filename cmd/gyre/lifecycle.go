package main

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/console"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/lifecycle"
)

func newLifecycleCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "lifecycle", Short: "Read and change the state of lifecycle nodes"}
	addHiddenNodesFlag(cmd)
	nodes := &cobra.Command{Use: "nodes", Short: "List the lifecycle nodes", Example: "  gyre lifecycle nodes"}
	cmd.AddCommand(attachNodeList(nodes, lifecycleNodes), newLifecycleGetCommand(), newLifecycleListCommand(), newLifecycleSetCommand())
	return cmd
}

func lifecycleNodes(g *rmw.Graph, hidden bool) []string {
	return slices.DeleteFunc(slices.Compact(nodeNames(g, hidden)), func(name string) bool {
		return !slices.Contains(g.Service(name+"/get_state").Types, "lifecycle_msgs/srv/GetState")
	})
}

func completeLifecycleNode(s *session, _ []string) []string { return lifecycleNodes(s.graph, false) }

func lifecycleClient(s *session, name string) (*lifecycle.Client, error) {
	name, err := awaitServiceOf(s, name, "get_state", "is not a lifecycle node")
	if err != nil {
		return nil, err
	}
	return lifecycle.NewClient(s.node, name)
}

func newLifecycleGetCommand() *cobra.Command {
	return attach(&cobra.Command{
		Use: "get [NODE]", Short: "Print the state of one node, or of all", Example: "  gyre lifecycle get /map_server",
		ValidArgsFunction: completeLive(completeLifecycleNode),
	}, asking, func(s *session, args []string) error {
		return eachNode(s, args, lifecycleNodes, func(name string) (object, string, error) {
			client, err := lifecycleClient(s, name)
			if err != nil {
				return nil, "", err
			}
			state, err := client.State(s.ctx)
			line := fmt.Sprintf("%s [%d]\n", state, uint8(state))
			if len(args) == 0 {
				line = console.Escape(name) + ": " + line
			}
			return object{{"state", state.String()}, {"id", uint8(state)}}, line, err
		})
	})
}

func newLifecycleListCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "list NODE", Short: "List the transitions that a node can make", Example: "  gyre lifecycle list /map_server",
		ValidArgsFunction: completeLive(completeLifecycleNode),
	}
	all := cmd.Flags().BoolP("all", "a", false, "list those of every state")
	return attach(cmd, asking, func(s *session, args []string) error {
		client, err := lifecycleClient(s, args[0])
		if err != nil {
			return err
		}
		list := client.Transitions
		if *all {
			list = client.Graph
		}
		edges, err := list(s.ctx)
		objects := []object{}
		for _, e := range edges {
			objects = append(objects, object{{"label", e.Label}, {"id", e.ID}, {"start", e.From.String()}, {"goal", e.To.String()}})
			if !s.json {
				s.out.Printf("- %s [%d]\n\tStart: %s\n\tGoal: %s\n", e.Label, e.ID, e.From, e.To)
			}
		}
		if s.json && err == nil {
			s.out.JSON(objects)
		}
		return err
	})
}

func completeTransition(s *session, args []string) (labels []string) {
	if client, err := lifecycleClient(s, args[0]); err == nil {
		edges, _ := client.Transitions(s.ctx) // without an answer there is nothing to offer
		for _, edge := range edges {
			labels = append(labels, edge.Label)
		}
	}
	return labels
}

func newLifecycleSetCommand() *cobra.Command {
	slow := calling // a transition may load a map for minutes
	slow.noJSON = true
	return attach(&cobra.Command{
		Use: "set NODE TRANSITION", Short: "Make a transition, given by its label or number", Example: "  gyre lifecycle set /map_server configure",
		ValidArgsFunction: completeLive(completeLifecycleNode, completeTransition),
	}, slow, func(s *session, args []string) error {
		client, err := lifecycleClient(s, args[0])
		if err != nil {
			return err
		}
		edges, err := client.Transitions(s.ctx)
		if err != nil {
			return err
		}
		var available strings.Builder
		for _, edge := range edges {
			if edge.Label != args[1] && strconv.Itoa(int(edge.ID)) != args[1] {
				fmt.Fprintf(&available, "\n- %s [%d]", console.Escape(edge.Label), edge.ID)
				continue
			}
			if err := client.Trigger(s.ctx, lifecycle.Transition(edge.Label)); errors.Is(err, lifecycle.ErrFailed) {
				return fmt.Errorf("transitioning failed: %w", err)
			} else if err != nil {
				return err
			}
			s.out.Printf("Transitioning successful\n")
			return nil
		}
		return fmt.Errorf("unknown transition %q; the available ones are:%s", args[1], available.String())
	})
}
