package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/console"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/action"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

// cancelTime is how long an interrupted send_goal waits for its goal to be canceled.
const cancelTime = 5 * time.Second

func newActionCommand() *cobra.Command {
	return actionKind.command("List actions and send goals", actionKind.listCommand(), newActionInfoCommand(), newSendGoalCommand())
}

func newActionInfoCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "info ACTION", Short: "Show an action's clients and servers", Example: "  gyre action info /fibonacci -t",
		ValidArgsFunction: completeLive(actionKind.completeName),
	}
	showTypes := cmd.Flags().BoolP("show-types", "t", false, "show the types too")
	onlyCount := cmd.Flags().BoolP("count", "c", false, "show only how many there are")
	return attach(cmd, listing, func(s *session, args []string) error {
		channel, err := actionKind.find(s.graph, args[0])
		if err != nil {
			return err
		} else if s.json {
			s.out.JSON(actionKind.details(channel))
			return nil
		}
		s.out.Printf("Action: %s\n", channel.Name)
		section := func(title string, endpoints []rmw.Endpoint) {
			var nodes []string
			for _, e := range endpoints {
				nodes = append(nodes, e.Node)
			}
			slices.Sort(nodes)
			nodes = slices.Compact(nodes)
			s.out.Printf("Action %s: %d\n", title, len(nodes))
			for _, node := range nodes {
				if *showTypes {
					node += " [" + strings.Join(typesOf(endpoints, func(e rmw.Endpoint) bool { return e.Node == node }), ", ") + "]"
				}
				if !*onlyCount {
					s.out.Printf("    %s\n", node)
				}
			}
		}
		section("clients", channel.Users)
		section("servers", channel.Providers)
		return nil
	})
}

func newSendGoalCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "send_goal ACTION [TYPE] [GOAL]",
		Short: "Send a goal and wait for its result",
		Long: `Send a goal and wait for its result. GOAL is YAML or JSON.

Ctrl-C and the time-out cancel the goal. The exit status is 0 only if it succeeded.`,
		Example: `  gyre action send_goal /fibonacci example_interfaces/action/Fibonacci "{order: 5}" --feedback`,
	}
	r := actionKind.addRequestFlags(cmd)
	feedback := cmd.Flags().BoolP("feedback", "f", false, "print the feedback")
	return attach(cmd, calling, func(s *session, args []string) error {
		if err := r.resolve(s, args); err != nil {
			return err
		}
		return sendGoal(s, r, *feedback)
	})
}

// printEvent prints a step of a goal's way, as an object with --json and else as text.
func printEvent(s *session, event object, format string, args ...any) {
	if s.json {
		s.out.JSON(event)
	} else {
		s.out.Printf(format, args...)
	}
}

func sendGoal(s *session, r *request, showFeedback bool) error {
	typ, err := dynamic.Action(r.definition)
	if err != nil {
		return err
	}
	message, err := r.message(typ.Goal.Type, s.node.Clock().Now())
	if err != nil {
		return err
	}
	client, err := action.NewClient(s.node, r.name, typ)
	if err != nil {
		return err
	}
	s.awaited = "a server of " + r.name
	s.diag.Printf("Waiting for an action server to become available...\n")
	if err := client.Wait(s.ctx); err != nil {
		return err
	}
	if s.awaited = "the result of " + r.name; !s.json {
		s.out.Printf("Sending goal:\n     %s\n", console.Text(message.String()))
	}
	announced := make(chan struct{})
	goal, err := client.Send(s.ctx, message, func(feedback *dynamic.Message) {
		if <-announced; showFeedback {
			printEvent(s, object{{"event", "feedback"}, {"feedback", feedback}}, "Feedback:\n    %s\n", console.Text(feedback.String()))
		}
	})
	if err == nil {
		printEvent(s, object{{"event", "accepted"}, {"id", goal.ID().String()}}, "Goal accepted with ID: %s\n\n", goal.ID().String())
	} else if errors.Is(err, action.ErrRejected) {
		printEvent(s, object{{"event", "rejected"}}, "Goal was rejected.\n")
	}
	if close(announced); err != nil {
		return err
	}
	return awaitResult(s, goal)
}

func awaitResult(s *session, goal *action.Goal[dynamic.Message]) error {
	result, err := goal.Result(s.ctx)
	if result == nil && s.ctx.Err() != nil {
		s.diag.Printf("Canceling goal...\n")
		ctx, cancel := context.WithTimeout(context.WithoutCancel(s.ctx), cancelTime)
		defer cancel()
		if err := goal.Cancel(ctx); err != nil {
			return fmt.Errorf("the goal was not canceled: %s", err.Error())
		}
		s.diag.Printf("Goal canceled.\n")
		return s.ctx.Err()
	}
	if result != nil {
		status := goal.Status().String()
		printEvent(s, object{{"event", "result"}, {"status", status}, {"result", result}},
			"Result:\n    %s\nGoal finished with status: %s\n", console.Text(result.String()), status)
	}
	return err
}
