package lookup

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/rmw"
)

// Command returns the command of a kind, with the verbs type and find beside the given ones. As in
// ros2, it has the flag for hidden names.
func (k Kind) Command(short string, verbs ...*cobra.Command) *cobra.Command {
	cmd := &cobra.Command{Use: k.Noun(), Short: short}
	cmd.PersistentFlags().Bool(k.hiddenFlag(), false, "include names with a part that starts with an underscore")
	cmd.AddCommand(verbs...)
	cmd.AddCommand(k.typeCommand(), k.findCommand())
	return cmd
}

func (k Kind) hiddenFlag() string { return "include-hidden-" + k.Noun() + "s" }
func (k Kind) countFlag() string  { return "count-" + k.Noun() + "s" }

// Listed returns the entities that the verb's flags and namespace select.
func (k Kind) Listed(s *System) []rmw.Channel {
	return slices.DeleteFunc(k.Visible(s.Graph, s.Flag(k.hiddenFlag())), func(c rmw.Channel) bool { return !s.InNamespace(c.Name) })
}

// listing is the result of the verbs list and find.
type listing []listed

type listed struct {
	Name  string   `json:"name"`
	Types []string `json:"types"`
	Sides[int]
	showTypes bool
}

func (l listing) Text(t *cli.Text) {
	for _, entity := range l {
		if entity.showTypes {
			t.Printf("%s [%s]\n", entity.Name, strings.Join(entity.Types, ", "))
		} else {
			t.Printf("%s\n", entity.Name)
		}
	}
}

// Sides holds something about both sides of an entity, under the names that its kind gives them in JSON.
type Sides[T any] struct {
	Publishers  *T `json:"publishers,omitempty"`
	Subscribers *T `json:"subscribers,omitempty"`
	Servers     *T `json:"servers,omitempty"`
	Clients     *T `json:"clients,omitempty"`
}

func sidesOf[T any](k Kind, providers, users T) Sides[T] {
	if k == Topics {
		return Sides[T]{Publishers: &providers, Subscribers: &users}
	}
	return Sides[T]{Servers: &providers, Clients: &users}
}

func (k Kind) addListFlags(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().BoolP("show-types", "t", false, "show the types too")
	cmd.Flags().BoolP(k.countFlag(), "c", false, "show only how many there are")
	return cmd
}

func (k Kind) listingOf(s *System, channels []rmw.Channel) cli.Result {
	if s.Flag(k.countFlag()) {
		return cli.Count(len(channels))
	}
	l, showTypes := listing{}, s.Flag("show-types")
	for _, c := range channels {
		l = append(l, listed{c.Name, c.Types, sidesOf(k, len(c.Providers), len(c.Users)), showTypes})
	}
	return l
}

// ListCommand returns the verb list. If verbose is not nil, it makes the text for the flag --verbose.
func (k Kind) ListCommand(verbose func([]rmw.Channel) cli.Result) *cobra.Command {
	cmd := k.addListFlags(&cobra.Command{Use: "list", Short: "List the " + k.Noun() + "s", Example: "  gyre " + k.Noun() + " list -t"})
	if verbose != nil {
		cmd.Flags().BoolP("verbose", "v", false, "show how many publishers and subscribers each has")
	}
	return Query(cmd, cli.Listing(), func(s *System, _ []string) (cli.Result, error) {
		if s.Flag("verbose") && !s.Flag(k.countFlag()) && !s.JSON {
			return verbose(k.Listed(s)), nil
		}
		return k.listingOf(s, k.Listed(s)), nil
	})
}

func (k Kind) findCommand() *cobra.Command {
	example := [...]string{"std_msgs/msg/String", "example_interfaces/srv/AddTwoInts", "example_interfaces/action/Fibonacci"}[k]
	return Query(k.addListFlags(&cobra.Command{
		Use: "find TYPE", Short: "List the " + k.Noun() + "s of a type", Example: "  gyre " + k.Noun() + " find " + example,
		ValidArgsFunction: Complete(k.CompleteType),
	}), cli.Listing(), func(s *System, args []string) (cli.Result, error) {
		typeName := k.FullType(args[0])
		return k.listingOf(s, slices.DeleteFunc(k.Listed(s), func(c rmw.Channel) bool { return !slices.Contains(c.Types, typeName) })), nil
	})
}

func (k Kind) typeCommand() *cobra.Command {
	example := [...]string{"/chatter", "/add_two_ints", "/fibonacci"}[k]
	return Query(&cobra.Command{
		Use: "type " + strings.ToUpper(k.Noun()), Short: "Print the type of one " + k.Noun(), Example: "  gyre " + k.Noun() + " type " + example,
		ValidArgsFunction: Complete(k.CompleteName),
	}, cli.Listing(), func(s *System, args []string) (cli.Result, error) {
		channel, err := k.Find(s, args[0])
		if err != nil {
			return nil, err
		}
		return cli.List(channel.Types), nil
	})
}
