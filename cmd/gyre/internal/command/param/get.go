package param

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/internal/rosparam"
	"github.com/gyre-ros/gyre/rmw"
)

var valueLabels = map[rosparam.Type]string{
	rosparam.Bool: "Boolean value is:", rosparam.Integer: "Integer value is:", rosparam.Double: "Double value is:",
	rosparam.String: "String value is:", rosparam.ByteArray: "Byte values are:", rosparam.BoolArray: "Boolean values are:",
	rosparam.IntegerArray: "Integer values are:", rosparam.DoubleArray: "Double values are:", rosparam.StringArray: "String values are:",
}

type got struct {
	Name     string         `json:"name"`
	Type     string         `json:"type"`
	Value    rmw.ParamValue `json:"value"`
	hideType bool
}

func (g got) Text(t *cli.Text) {
	if g.hideType {
		// No line is ours, and a text such as robot_description is saved to a file this way.
		t.Printf("%s\n", cli.Lines(printedValue(g.Value)))
	} else {
		t.Printf("%s %s\n", valueLabels[g.Value.Type], indented(printedValue(g.Value)))
	}
}

func newGetCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "get NODE NAME", Short: "Print a parameter's value", Example: "  gyre param get /controller max_speed"}
	hideType := cmd.Flags().Bool("hide-type", false, "print the value alone")
	return verb(cmd, cli.Asking(), func(s *lookup.System, params remote, args []string) (cli.Result, error) {
		name := args[0]
		values, err := params.Get(s.Ctx, name)
		if err != nil {
			return nil, err
		}
		if values[0].Type == rosparam.NotSet {
			return nil, fmt.Errorf("parameter not set: %s has no value for '%s'%s", params.node, name, params.hint(s.Ctx, name))
		}
		return got{name, typeName(values[0].Type), values[0], *hideType}, nil
	})
}
