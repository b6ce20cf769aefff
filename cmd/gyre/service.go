package main

import (
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

func newServiceCommand() *cobra.Command {
	return serviceKind.command("List and call services", serviceKind.listCommand(), newServiceInfoCommand(), newServiceCallCommand())
}

func newServiceInfoCommand() *cobra.Command {
	return attach(&cobra.Command{
		Use: "info SERVICE", Short: "Show a service's type, clients and servers", Example: "  gyre service info /add_two_ints",
		ValidArgsFunction: completeLive(serviceKind.completeName),
	}, listing, func(s *session, args []string) error {
		service, err := serviceKind.find(s.graph, args[0])
		switch {
		case err != nil:
		case s.json:
			s.out.JSON(serviceKind.details(service))
		default:
			printType(s, service)
			s.out.Printf("Clients count: %d\nServices count: %d\n", len(service.Users), len(service.Providers))
		}
		return err
	})
}

func newServiceCallCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "call SERVICE [TYPE] [VALUES]",
		Short: "Call a service",
		Long:  "Call a service, waiting for it if it is not there yet. VALUES is YAML or JSON.",
		Example: `  gyre service call /add_two_ints example_interfaces/srv/AddTwoInts "{a: 2, b: 3}"
  gyre service call /reset --timeout 5 --json`,
	}
	r, rate := serviceKind.addRequestFlags(cmd), new(frequency)
	cmd.Flags().VarP(rate, "rate", "r", "repeat the call this many times a second")
	return attach(cmd, calling, func(s *session, args []string) error {
		if err := r.resolve(s, args); err != nil {
			return err
		}
		s.mode.stream = *rate > 0
		return callService(s, r, rate.period())
	})
}

func callService(s *session, r *request, period time.Duration) error {
	service, err := dynamic.Service(r.definition)
	if err != nil {
		return err
	}
	client, err := rmw.NewClient(s.node, r.name, service)
	if err != nil {
		return err
	}
	answered := false
	for now := range ticks(s, period) {
		message, err := r.message(service.Request.Type, now)
		if err != nil {
			return err
		}
		if s.awaited = "the service " + r.name; len(s.node.Graph().Service(r.name).Providers) == 0 {
			s.diag.Printf("waiting for service to become available...\n")
		}
		if err := client.Wait(s.ctx); err != nil {
			return err
		}
		if s.awaited = "an answer from " + r.name; !s.json {
			s.out.Printf("requester: making request: %s\n\n", message.Repr())
		}
		response, err := client.Call(s.ctx, message)
		if err != nil {
			return err
		}
		if answered = true; s.json {
			s.out.JSON(response)
		} else {
			s.out.Printf("response:\n%s\n\n", response.Repr())
		}
	}
	if period == 0 {
		return nil
	}
	return s.ended(answered)
}
