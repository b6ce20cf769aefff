package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/rmw"
)

func newTopicCommand() *cobra.Command {
	return topicKind.command("List, watch, measure and publish topics",
		topicKind.listCommand(), newTopicInfoCommand(), newTopicEchoCommand(), newTopicPubCommand(),
		newTopicHzCommand(), newTopicBwCommand(), newTopicDelayCommand())
}

func printTopicCounts(s *session, topics []rmw.Channel) {
	if len(topics) == 0 {
		return
	}
	section := func(title, noun string, of func(rmw.Channel) []rmw.Endpoint) {
		s.out.Printf("%s topics:\n", title)
		for _, topic := range topics {
			if count := len(of(topic)); count > 0 {
				s.out.Printf(" * %s [%s] %s\n", topic.Name, strings.Join(topic.Types, ", "), counted(count, noun))
			}
		}
		s.out.Printf("\n")
	}
	section("Published", "publisher", func(c rmw.Channel) []rmw.Endpoint { return c.Providers })
	section("Subscribed", "subscriber", func(c rmw.Channel) []rmw.Endpoint { return c.Users })
}

// counted returns "1 node" or "2 nodes".
func counted[N int | int64](count N, noun string) string {
	if count == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", count, noun)
}

func newTopicInfoCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "info TOPIC", Short: "Show a topic's type, publishers and subscribers", Example: "  gyre topic info /chatter -v",
		ValidArgsFunction: completeLive(topicKind.completeName),
	}
	verbose := cmd.Flags().BoolP("verbose", "v", false, "show each one's node, type hash and QoS")
	return attach(cmd, listing, func(s *session, args []string) error {
		topic, err := topicKind.find(s.graph, args[0])
		if err != nil {
			return err
		}
		switch {
		case s.json:
			s.out.JSON(topicKind.details(topic))
		case *verbose:
			printType(s, topic)
			s.out.Printf("\nPublisher count: %d\n\n", len(topic.Providers))
			for _, publisher := range topic.Providers {
				printEndpoint(s, publisher)
			}
			s.out.Printf("Subscription count: %d\n\n", len(topic.Users))
			for _, subscription := range topic.Users {
				printEndpoint(s, subscription)
			}
		default:
			printType(s, topic)
			s.out.Printf("Publisher count: %d\nSubscription count: %d\n", len(topic.Providers), len(topic.Users))
		}
		return nil
	})
}
