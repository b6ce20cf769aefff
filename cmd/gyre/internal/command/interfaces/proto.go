package interfaces

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

// prototype is the result of gyre interface proto. Its JSON is the message's.
type prototype struct {
	*dynamic.Message
	quoted bool
}

func newProtoCommand(paths *lookup.TypePath) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "proto TYPE",
		Short:   "Print a message, a request or a goal with its defaults, to edit and send",
		Example: "  gyre interface proto geometry_msgs/msg/Twist",
	}
	noQuotes := cmd.Flags().Bool("no-quotes", false, "leave out the quotes for the shell")
	return typeVerb(cmd, paths, func(_ *cli.Run, t *typesupport.Type) cli.Result {
		return prototype{dynamic.New(sections(t)[0]), !*noQuotes}
	})
}

// Text is what ros2 interface proto prints.
func (p prototype) Text(out *cli.Text) {
	text := p.String()
	if p.quoted {
		text = `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`, "$", `\$`, "`", "\\`").Replace(text) + `"`
	}
	out.Printf("%s\n", cli.Lines(text))
}
