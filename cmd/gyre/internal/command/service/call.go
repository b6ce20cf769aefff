package service

import (
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

func newCallCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "call SERVICE [TYPE] [VALUES]",
		Short: "Call a service",
		Long:  "Call a service, waiting for it if it is not there yet. VALUES is YAML or JSON.",
		Example: `  gyre service call /add_two_ints example_interfaces/srv/AddTwoInts "{a: 2, b: 3}"
  gyre service call /reset --timeout 5 --json`,
	}
	flags, rate := lookup.Services.AddRequestFlags(cmd), new(cli.Frequency)
	cmd.Flags().VarP(rate, "rate", "r", "repeat the call this many times a second")
	return lookup.Verb(cmd, cli.Calling(), func(s *lookup.System, args []string) error {
		request, err := flags.Resolve(s, args)
		if err != nil {
			return err
		}
		service, err := dynamic.Service(request.Type)
		if err != nil {
			return err
		}
		client, err := rmw.NewClient(s.Node, request.Given, service)
		if err != nil {
			return err
		}
		c := caller{s, request, service.Request.Type, client}
		if *rate == 0 {
			return c.call(s.Node.Clock().Now(), s.Out)
		}
		return c.repeat(rate.Period())
	})
}

type caller struct {
	*lookup.System
	request     *lookup.Request
	requestType *typesupport.Type
	client      *rmw.Client[dynamic.Message, dynamic.Message]
}

type response struct{ *dynamic.Message }

func (r response) Text(t *cli.Text) { t.Printf("response:\n%s\n\n", r.Repr()) }

func (c caller) call(now time.Time, out *cli.Printer) error {
	message, err := c.request.Message(c.requestType, now)
	if err != nil {
		return err
	}
	if len(c.Node.Graph().Service(c.request.Name).Providers) == 0 {
		c.Diag.Printf("waiting for service to become available...\n")
	}
	if err := c.client.Wait(c.Ctx); err != nil {
		return cli.WaitingFor("the service "+c.request.Name, err)
	}
	if !c.JSON {
		c.Progress.Printf("requester: making request: %s\n\n", message.Repr())
	}
	answer, err := c.client.Call(c.Ctx, message)
	if err != nil {
		return cli.WaitingFor("an answer from "+c.request.Name, err)
	}
	out.Print(response{answer})
	return nil
}

// repeat is a stream of responses, which an interrupt or a closed pipe ends. A reader that stalls does
// not keep the calls from being made.
func (c caller) repeat(period time.Duration) error {
	var err error
	answered := false
	for now := range c.Ticks(c.Ctx, period) {
		if err = c.call(now, c.Progress); err != nil || c.OutputClosed().Err() != nil {
			break
		}
		answered = true
	}
	if c.Interrupted() || answered && c.Ctx.Err() != nil {
		return nil
	}
	return err
}
