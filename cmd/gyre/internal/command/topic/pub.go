package topic

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/internal/livetype"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

type pubOptions struct {
	request             *lookup.RequestFlags
	qos                 *qosFlags
	rate                cli.Frequency
	once                bool
	times, every, await uint
	maxWait, keepAlive  cli.Seconds
	nodeName            string
}

func newPubCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "pub TOPIC [TYPE] [VALUES]",
		Short: "Publish a message",
		Long: `Publish a message, again and again unless --once or --times is given.

VALUES is YAML or JSON. "now" for a time and "auto" for a header stand for the
time of each message. TYPE can be left out if the topic is in use.`,
		Example: `  gyre topic pub /chatter std_msgs/msg/String "data: hello" --once
  gyre topic pub -r 10 /cmd_vel "{linear: {x: 0.2}}"`,
	}
	o := &pubOptions{request: lookup.Topics.AddRequestFlags(cmd), qos: addQoSFlags(cmd), rate: 1, keepAlive: cli.Seconds(100 * time.Millisecond)}
	flags := cmd.Flags()
	flags.VarP(&o.rate, "rate", "r", "messages a second")
	flags.UintVarP(&o.every, "print", "p", 1, "print only every `N`-th message, or with 0 none")
	flags.BoolVarP(&o.once, "once", "1", false, "publish one message and exit")
	flags.UintVarP(&o.times, "times", "t", 0, "publish `N` messages and exit")
	flags.UintVarP(&o.await, "wait-matching-subscriptions", "w", 0, "first wait for `N` subscriptions (default 1 with --once or --times)")
	flags.Var(&o.maxWait, "max-wait-time-secs", "fail if the subscriptions take longer than this")
	flags.Var(&o.keepAlive, "keep-alive", "stay this long after the last message")
	flags.StringVarP(&o.nodeName, "node-name", "n", "", "the `NAME` of the publishing node")
	cmd.MarkFlagsMutuallyExclusive("once", "times")
	return cli.Verb(cmd, cli.Working(), o.run)
}

func (o *pubOptions) run(r *cli.Run, args []string) error {
	if o.once {
		o.times = 1
	}
	if o.times > 0 && !r.Cmd.Flags().Changed("wait-matching-subscriptions") {
		o.await = 1
	}
	return lookup.Join(r, cli.Node{Name: o.nodeName, Serving: true}, func(s *lookup.System) error {
		request, err := o.request.Resolve(s, args)
		if err != nil {
			return err
		}
		return o.send(s, request)
	})
}

func (o *pubOptions) send(s *lookup.System, request *lookup.Request) error {
	if request.Type.IsService() || request.Type.IsAction() {
		return cli.Usagef("%s is not a message type", request.Type.Name)
	}
	message, err := request.Message(request.Type, s.Node.Clock().Now())
	if err != nil {
		return err
	}
	publisher, err := rmw.NewPublisherWith(s.Node, request.Given, dynamic.Codec(request.Type),
		rmw.WithQoS(o.qos.over(rmw.DefaultQoS())), livetype.PublisherKey(s.Node.Graph().Topic(request.Name), request.Type))
	if err != nil {
		return err
	}
	if err := o.awaitSubscribers(s, publisher, request.Name); err != nil {
		return err
	}
	return cli.WaitingFor("the last message to be published", o.publish(s, publisher, request, message))
}

func (o *pubOptions) awaitSubscribers(s *lookup.System, publisher *rmw.Publisher[dynamic.Message], topic string) error {
	awaited := fmt.Sprintf("%s of %s", cli.Counted(int(o.await), "subscription"), topic)
	if len(publisher.Subscribers()) < int(o.await) {
		s.Diag.Printf("Waiting for at least %d matching subscription(s)...\n", o.await)
	}
	ctx, cancel := context.WithTimeout(s.Ctx, cmp.Or(time.Duration(o.maxWait), cli.Forever))
	defer cancel()
	if err := publisher.WaitSubscribers(ctx, int(o.await)); err != nil {
		timedOut := cli.ExitError{Err: fmt.Errorf("timed out waiting for %s", awaited), Status: cli.StatusTimedOut}
		return cmp.Or[error](cli.WaitingFor(awaited, s.Ctx.Err()), timedOut)
	}
	// The others that are known should not miss the first message either.
	ctx, cancel = context.WithTimeout(s.Ctx, lookup.DiscoveryTime)
	defer cancel()
	_ = publisher.WaitSubscribers(ctx, len(publisher.Subscribers()))
	return nil
}

func (o *pubOptions) publish(s *lookup.System, publisher *rmw.Publisher[dynamic.Message], request *lookup.Request, message *dynamic.Message) (err error) {
	s.Progress.Printf("publisher: beginning loop\n")
	count := uint(0)
	for now := range s.Ticks(s.Ctx, o.rate.Period()) {
		if request.HasStamp() {
			if message, err = request.Message(request.Type, now); err != nil {
				return err
			}
		}
		count++
		if o.every > 0 && count%o.every == 0 {
			s.Progress.Printf("publishing #%d: %s\n\n", count, message.Repr())
		}
		if err := publisher.Publish(s.Ctx, message); err != nil {
			return err
		}
		if count == o.times {
			_ = s.Sleep(time.Duration(o.keepAlive)) // closing the node then waits for acknowledgements
			return nil
		}
	}
	return s.Ended(o.times == 0)
}
