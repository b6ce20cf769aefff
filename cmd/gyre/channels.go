package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/internal/suggest"
	"github.com/gyre-ros/gyre/rmw"
)

// channelKind is what topics, services and actions differ in, for the verbs that they share.
type channelKind struct {
	noun, folder      string // "topic", "msg"
	provider, user    string
	example, typeName string
	of                func(*rmw.Graph) []rmw.Channel
}

var (
	topicKind = channelKind{"topic", "msg", "publishers", "subscribers", "/chatter", "std_msgs/msg/String",
		func(g *rmw.Graph) []rmw.Channel { return g.Topics }}
	serviceKind = channelKind{"service", "srv", "servers", "clients", "/add_two_ints", "example_interfaces/srv/AddTwoInts",
		func(g *rmw.Graph) []rmw.Channel { return g.Services }}
	actionKind = channelKind{"action", "action", "servers", "clients", "/fibonacci", "example_interfaces/action/Fibonacci",
		func(g *rmw.Graph) []rmw.Channel { return g.Actions }}
)

// absolute takes a name as one of the root namespace.
func absolute(name string) string { return "/" + strings.TrimPrefix(name, "/") }

// fullType completes a name like "std_msgs/String".
func (k *channelKind) fullType(name string) string {
	if strings.Count(name, "/") == 1 {
		return strings.Replace(name, "/", "/"+k.folder+"/", 1)
	}
	return name
}

func (k *channelKind) visible(g *rmw.Graph, hidden bool) []rmw.Channel {
	return slices.DeleteFunc(slices.Clone(k.of(g)), func(c rmw.Channel) bool { return !hidden && rmw.Hidden(c.Name) })
}

func (k *channelKind) names(g *rmw.Graph) []string {
	var names []string
	for _, channel := range k.visible(g, false) {
		names = append(names, channel.Name)
	}
	return names
}

func (k *channelKind) find(g *rmw.Graph, name string) (rmw.Channel, error) {
	for _, channel := range k.of(g) {
		if channel.Name == absolute(name) {
			return channel, nil
		}
	}
	return rmw.Channel{}, fmt.Errorf("unknown %s '%s'%s", k.noun, name, k.hint(g, name))
}

func (k *channelKind) hint(g *rmw.Graph, name string) string {
	return suggest.Hint(absolute(name), slices.Values(k.names(g)))
}

// listFlags are the flags of the verbs list and find.
type listFlags struct{ types, count bool }

func (k *channelKind) addListFlags(cmd *cobra.Command) *listFlags {
	f := new(listFlags)
	cmd.Flags().BoolVarP(&f.types, "show-types", "t", false, "show the types too")
	cmd.Flags().BoolVarP(&f.count, "count-"+k.noun+"s", "c", false, "show only how many there are")
	return f
}

// command returns the command that the verbs go under. As in ros2, it has the flag for hidden names.
func (k *channelKind) command(short string, verbs ...*cobra.Command) *cobra.Command {
	cmd := &cobra.Command{Use: k.noun, Short: short}
	cmd.PersistentFlags().Bool(k.hiddenFlag(), false, "include names with a part that starts with an underscore")
	cmd.AddCommand(verbs...)
	cmd.AddCommand(k.typeCommand(), k.findCommand())
	return cmd
}

func (k *channelKind) hiddenFlag() string { return "include-hidden-" + k.noun + "s" }

func (k *channelKind) listed(s *session) []rmw.Channel {
	return k.visible(s.graph, s.cmd.Flags().Lookup(k.hiddenFlag()).Value.String() == "true")
}

func (k *channelKind) print(s *session, channels []rmw.Channel, f *listFlags) {
	switch {
	case f.count:
		s.out.JSON(len(channels))
	case s.json:
		list := []object{}
		for _, c := range channels {
			list = append(list, object{{"name", c.Name}, {"types", c.Types}, {k.provider, len(c.Providers)}, {k.user, len(c.Users)}})
		}
		s.out.JSON(list)
	default:
		for _, c := range channels {
			if f.types {
				s.out.Printf("%s [%s]\n", c.Name, strings.Join(c.Types, ", "))
			} else {
				s.out.Printf("%s\n", c.Name)
			}
		}
	}
}

func (k *channelKind) listCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "list", Short: "List the " + k.noun + "s", Example: "  gyre " + k.noun + " list -t"}
	flags := k.addListFlags(cmd)
	verbose := false
	if k.noun == topicKind.noun {
		cmd.Flags().BoolVarP(&verbose, "verbose", "v", false, "show how many publishers and subscribers each has")
	}
	return attach(cmd, listing, func(s *session, _ []string) error {
		if verbose && !flags.count && !s.json {
			printTopicCounts(s, k.listed(s))
		} else {
			k.print(s, k.listed(s), flags)
		}
		return nil
	})
}

func (k *channelKind) findCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "find TYPE", Short: "List the " + k.noun + "s of a type", Example: "  gyre " + k.noun + " find " + k.typeName,
		ValidArgsFunction: completeLive(k.completeType),
	}
	flags := k.addListFlags(cmd)
	return attach(cmd, listing, func(s *session, args []string) error {
		k.print(s, slices.DeleteFunc(k.listed(s), func(c rmw.Channel) bool { return !slices.Contains(c.Types, k.fullType(args[0])) }), flags)
		return nil
	})
}

func (k *channelKind) typeCommand() *cobra.Command {
	return attach(&cobra.Command{
		Use: "type " + strings.ToUpper(k.noun), Short: "Print the type of one " + k.noun, Example: "  gyre " + k.noun + " type " + k.example,
		ValidArgsFunction: completeLive(k.completeName),
	}, listing, func(s *session, args []string) error {
		channel, err := k.find(s.graph, args[0])
		if err != nil {
			return err
		}
		printLines(s, channel.Types)
		return nil
	})
}

func printLines(s *session, lines []string) {
	if s.json {
		s.out.JSON(append([]string{}, lines...))
		return
	}
	for _, line := range lines {
		s.out.Printf("%s\n", line)
	}
}

// printType prints the first line of ros2's info verbs.
func printType(s *session, channel rmw.Channel) {
	if len(channel.Types) == 1 {
		s.out.Printf("Type: %s\n", channel.Types[0])
	} else {
		s.out.Printf("Type: ['%s']\n", strings.Join(channel.Types, "', '"))
	}
}

// details returns a channel with its endpoints, for --json.
func (k *channelKind) details(c rmw.Channel) object {
	return object{{"name", c.Name}, {"types", c.Types}, {k.provider, endpointObjects(c.Providers)}, {k.user, endpointObjects(c.Users)}}
}
