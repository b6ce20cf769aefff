package action

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/calls"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/msgs/action_msgs"
)

const interfaceNames = "GOAL_SERVICE, CANCEL_SERVICE, RESULT_SERVICE, FEEDBACK_TOPIC and STATUS_TOPIC"

func newEchoCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "echo ACTION [TYPE]",
		Short: "Print an action's goals, feedback, statuses and results",
		Long: `Print an action's goals, feedback, statuses and results.

Feedback and statuses are always shown. Goals, cancel requests and results are shown
if the server or a client has introspection turned on.`,
		Example: `  gyre action echo /fibonacci --flow-style
  gyre action echo /fibonacci -i "GOAL_SERVICE|RESULT_SERVICE"`,
	}
	chosen := cmd.Flags().StringSliceP("interfaces", "i", nil, "print only these `NAMES`, of "+interfaceNames)
	return calls.Verb(cmd, lookup.Actions, func(name, typeName string) ([]calls.Stream, error) {
		return choose(streamsOf(name, typeName), *chosen)
	})
}

func streamsOf(action, typeName string) []calls.Stream {
	prefix := action + "/_action/"
	return []calls.Stream{
		calls.EventsOf("GOAL_SERVICE", prefix+"send_goal", typeName+"_SendGoal"),
		calls.EventsOf("CANCEL_SERVICE", prefix+"cancel_goal", action_msgs.CancelGoal_Service.Type.Name),
		calls.EventsOf("RESULT_SERVICE", prefix+"get_result", typeName+"_GetResult"),
		{Interface: "FEEDBACK_TOPIC", Topic: prefix + "feedback", Type: typeName + "_FeedbackMessage"},
		{Interface: "STATUS_TOPIC", Topic: prefix + "status", Type: action_msgs.GoalStatusArray_Type.Name},
	}
}

// choose returns the streams that --interfaces names, or all if it was not given.
func choose(streams []calls.Stream, flag []string) ([]calls.Stream, error) {
	if len(flag) == 0 {
		return streams, nil
	}
	wanted := map[string]bool{}
	for word := range strings.SplitSeq(strings.Join(flag, "|"), "|") {
		name := strings.ToUpper(strings.TrimSpace(word))
		if !slices.ContainsFunc(streams, func(s calls.Stream) bool { return s.Interface == name }) {
			return nil, cli.Usagef("%q is no interface of an action; those are %s", word, interfaceNames)
		}
		wanted[name] = true
	}
	return slices.DeleteFunc(streams, func(s calls.Stream) bool { return !wanted[s.Interface] }), nil
}
