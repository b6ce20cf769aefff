package main

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

type pubOptions struct {
	*request
	qos                 *qosFlags
	rate                frequency
	once                bool
	times, every, await uint
	maxWait, keepAlive  seconds
	nodeName            string
}

func newTopicPubCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "pub TOPIC [TYPE] [VALUES]",
		Short: "Publish a message",
		Long: `Publish a message, again and again unless --once or --times is given.

VALUES is YAML or JSON. "now" for a time and "auto" for a header stand for the
time of each message. TYPE can be left out if the topic is in use.`,
		Example: `  gyre topic pub /chatter std_msgs/msg/String "data: hello" --once
  gyre topic pub -r 10 /cmd_vel "{linear: {x: 0.2}}"`,
	}
	o := &pubOptions{request: topicKind.addRequestFlags(cmd), qos: addQoSFlags(cmd), rate: 1, keepAlive: seconds(100 * time.Millisecond)}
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
	return attach(cmd, mode{timeoutHelp: "stop after `SECONDS` (default: never)", ownNode: true, stream: true, noJSON: true}, o.run)
}

func (o *pubOptions) run(s *session, args []string) error {
	if o.once {
		o.times = 1
	}
	if o.times > 0 && !s.cmd.Flags().Changed("wait-matching-subscriptions") {
		o.await = 1
	}
	// The node is not quiet, so that subscribers can ask it for the type.
	if err := s.connect(cmp.Or(o.nodeName, hiddenNodeName())); err != nil {
		return err
	}
	if err := o.resolve(s, args); err != nil {
		return err
	}
	if o.definition.IsService() || o.definition.IsAction() {
		return usageErrorf("%s is not a message type", o.definition.Name)
	}
	message, err := o.message(o.definition, s.node.Clock().Now())
	if err != nil {
		return err
	}
	publisher, err := rmw.NewPublisherWith(s.node, o.name, dynamic.Codec(o.definition), rmw.WithQoS(o.qos.over(rmw.DefaultQoS())))
	if err != nil {
		return err
	}
	if err := o.awaitSubscribers(s, publisher); err != nil {
		return err
	}
	return o.publish(s, publisher, message)
}

func (o *pubOptions) awaitSubscribers(s *session, publisher *rmw.Publisher[dynamic.Message]) error {
	s.awaited = fmt.Sprintf("%s of %s", counted(int(o.await), "subscription"), o.name)
	if len(publisher.Subscribers()) < int(o.await) {
		s.diag.Printf("Waiting for at least %d matching subscription(s)...\n", o.await)
	}
	ctx, cancel := context.WithTimeout(s.ctx, cmp.Or(time.Duration(o.maxWait), maxSeconds*time.Second))
	defer cancel()
	if err := publisher.WaitSubscribers(ctx, int(o.await)); err != nil {
		return cmp.Or[error](s.ctx.Err(), exitError{fmt.Errorf("timed out waiting for %s", s.awaited), statusTimedOut})
	}
	// The others that are known should not miss the first message either.
	ctx, cancel = context.WithTimeout(s.ctx, discoveryTime)
	defer cancel()
	_ = publisher.WaitSubscribers(ctx, len(publisher.Subscribers()))
	s.awaited = "the last message to be published"
	return nil
}

func (o *pubOptions) publish(s *session, publisher *rmw.Publisher[dynamic.Message], message *dynamic.Message) (err error) {
	s.out.Printf("publisher: beginning loop\n")
	count := uint(0)
	for now := range ticks(s, o.rate.period()) {
		if o.hasStamp() {
			if message, err = o.message(o.definition, now); err != nil {
				return err
			}
		}
		if count++; o.every > 0 && count%o.every == 0 {
			s.out.Printf("publishing #%d: %s\n\n", count, message.Repr())
		}
		if err := publisher.Publish(s.ctx, message); err != nil {
			return err
		}
		if count == o.times {
			_ = s.sleep(time.Duration(o.keepAlive)) // closing the node then waits for acknowledgements
			return nil
		}
	}
	return s.ended(o.times == 0)
}

// ticks yields the node's time at once, and then after each period, until the session ends.
// A period of zero yields only once.
func ticks(s *session, period time.Duration) iter.Seq[time.Time] {
	return func(yield func(time.Time) bool) {
		if yield(s.node.Clock().Now()) && period > 0 {
			s.node.Clock().Tick(s.ctx, period)(yield)
		}
	}
}
