package action

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/rmw/action"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

// cancelTime is how long an interrupted send_goal waits for its goal to be canceled.
const cancelTime = 5 * time.Second

func newSendGoalCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "send_goal ACTION [TYPE] [GOAL]",
		Short: "Send a goal and wait for its result",
		Long: `Send a goal and wait for its result. GOAL is YAML or JSON.

Ctrl-C and the time-out cancel the goal. The exit status is 0 only if it succeeded.`,
		Example: `  gyre action send_goal /fibonacci example_interfaces/action/Fibonacci "{order: 5}" --feedback`,
	}
	flags := lookup.Actions.AddRequestFlags(cmd)
	feedback := cmd.Flags().BoolP("feedback", "f", false, "print the feedback")
	return lookup.Query(cmd, cli.Calling(), func(s *lookup.System, args []string) (cli.Result, error) {
		request, err := flags.Resolve(s, args)
		if err != nil {
			return nil, err
		}
		result, err := sendGoal(s, request, *feedback)
		return result, cli.WaitingFor("the result of "+request.Name, err)
	})
}

// event is a step in the life of a goal.
type event struct {
	Event    string           `json:"event"`
	ID       string           `json:"id,omitempty"`
	Feedback *dynamic.Message `json:"feedback,omitempty"`
	Status   string           `json:"status,omitempty"`
	Result   *dynamic.Message `json:"result,omitempty"`
}

func (e event) Text(t *cli.Text) {
	switch e.Event {
	case "accepted":
		t.Printf("Goal accepted with ID: %s\n\n", e.ID)
	case "rejected":
		t.Printf("Goal was rejected.\n")
	case "feedback":
		t.Printf("Feedback:\n    %s\n", cli.Lines(e.Feedback.String()))
	case "result":
		t.Printf("Result:\n    %s\nGoal finished with status: %s\n", cli.Lines(e.Result.String()), e.Status)
	}
}

func sendGoal(s *lookup.System, request *lookup.Request, showFeedback bool) (cli.Result, error) {
	typ, err := dynamic.Action(request.Type)
	if err != nil {
		return nil, err
	}
	message, err := request.Message(typ.Goal.Type, s.Node.Clock().Now())
	if err != nil {
		return nil, err
	}
	client, err := action.NewClient(s.Node, request.Given, typ)
	if err != nil {
		return nil, err
	}
	s.Diag.Printf("Waiting for an action server to become available...\n")
	if err := client.Wait(s.Ctx); err != nil {
		return nil, cli.WaitingFor("a server of "+request.Name, err)
	}
	if !s.JSON {
		s.Progress.Printf("Sending goal:\n     %s\n", cli.Lines(message.String()))
	}
	announced := make(chan struct{})
	goal, err := client.Send(s.Ctx, message, func(feedback *dynamic.Message) {
		<-announced
		if showFeedback {
			s.Progress.Print(event{Event: "feedback", Feedback: feedback})
		}
	})
	if err == nil {
		s.Progress.Print(event{Event: "accepted", ID: goal.ID().String()})
	} else if errors.Is(err, action.ErrRejected) {
		s.Progress.Print(event{Event: "rejected"})
	}
	close(announced)
	if err != nil {
		return nil, err
	}
	return awaitResult(s, goal)
}

func awaitResult(s *lookup.System, goal *action.Goal[dynamic.Message]) (cli.Result, error) {
	result, err := goal.Result(s.Ctx)
	if result != nil {
		return event{Event: "result", Status: goal.Status().String(), Result: result}, err
	}
	if s.Ctx.Err() == nil {
		return nil, err
	}
	s.Diag.Printf("Canceling goal...\n")
	ctx, cancel := context.WithTimeout(context.WithoutCancel(s.Ctx), cancelTime)
	defer cancel()
	if err := goal.Cancel(ctx); err != nil {
		return nil, fmt.Errorf("the goal was not canceled: %s", err.Error())
	}
	s.Diag.Printf("Goal canceled.\n")
	return nil, s.Ctx.Err()
}
