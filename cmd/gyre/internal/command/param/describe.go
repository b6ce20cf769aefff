package param

import (
	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/internal/rosparam"
	"github.com/gyre-ros/gyre/msgs/rcl_interfaces"
	"github.com/gyre-ros/gyre/rmw"
)

type descriptions []description

type description struct {
	Name                  string          `json:"name"`
	Type                  string          `json:"type"`
	Description           string          `json:"description"`
	ReadOnly              bool            `json:"read_only"`
	DynamicTyping         bool            `json:"dynamic_typing"`
	AdditionalConstraints string          `json:"additional_constraints"`
	Min                   *rmw.ParamValue `json:"min,omitempty"`
	Max                   *rmw.ParamValue `json:"max,omitempty"`
	Step                  *rmw.ParamValue `json:"step,omitempty"`
}

func newDescribeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "describe NODE NAME...", Short: "Show the types, descriptions and limits of parameters",
		Example: "  gyre param describe /controller max_speed",
	}
	return verb(cmd, cli.Asking(), func(s *lookup.System, params remote, args []string) (cli.Result, error) {
		descriptors, err := params.Describe(s.Ctx, args...)
		if err != nil {
			return nil, err
		}
		all := descriptions{}
		for _, descriptor := range descriptors {
			all = append(all, describe(descriptor))
		}
		return all, nil
	})
}

func describe(d rcl_interfaces.ParameterDescriptor) description {
	result := description{
		Name: d.Name, Type: typeName(rosparam.Type(d.Type)), Description: d.Description, ReadOnly: d.ReadOnly,
		DynamicTyping: d.DynamicTyping, AdditionalConstraints: d.AdditionalConstraints,
	}
	if len(d.FloatingPointRange) > 0 {
		r := d.FloatingPointRange[0]
		setRange(&result, r.FromValue, r.ToValue, r.Step)
	} else if len(d.IntegerRange) > 0 {
		r := d.IntegerRange[0]
		setRange(&result, r.FromValue, r.ToValue, int64(r.Step))
	}
	return result
}

func setRange[N int64 | float64](d *description, from, to, step N) {
	d.Min = new(rosparam.Of(from))
	d.Max = new(rosparam.Of(to))
	if step != 0 {
		d.Step = new(rosparam.Of(step))
	}
}

func (all descriptions) Text(t *cli.Text) {
	for _, d := range all {
		d.text(t)
	}
}

func (d description) text(t *cli.Text) {
	t.Printf("Parameter name: %s\n  Type: %s\n", d.Name, d.Type)
	if d.Description != "" {
		t.Printf("  Description: %s\n", indented(d.Description))
	}
	t.Printf("  Constraints:\n")
	if d.ReadOnly {
		t.Printf("    Read only: true\n")
	}
	if d.Min != nil {
		t.Printf("    Min value: %s\n    Max value: %s\n", printedValue(*d.Min), printedValue(*d.Max))
	}
	if d.Step != nil {
		t.Printf("    Step: %s\n", printedValue(*d.Step))
	}
	if d.AdditionalConstraints != "" {
		t.Printf("    Additional constraints: %s\n", indented(d.AdditionalConstraints))
	}
}
