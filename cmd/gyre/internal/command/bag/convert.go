package bag

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/command/bag/decode"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/rmw/bag"
)

const inputOptionsFlag = "input-options"

type convertOptions struct {
	inputs                            *bagList
	paths                             *lookup.TypePath
	output, outputOptions, inputsFile string

	// These describe the output if no file does.
	outputFlags []*pflag.Flag
	part        *bagRange
	writing     *writerFlags
	noLatched   bool
}

func newConvertCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "convert BAG...",
		Short: "Merge, split, filter, cut or compress bags into new ones",
		Long: `Copy the messages of some bags, in order of time, into a new MCAP bag. The flags choose
what is copied, and how it is split and compressed. The inputs are only read.

As with ros2, a YAML file with a list output_bags can describe several outputs instead.`,
		Example: `  gyre bag convert robot_1 robot_2 -o both --compression-format zstd
  gyre bag convert drive_1 -o crash --start-offset 300 --duration 20 -x '/camera.*'
  gyre bag convert -i drive_1 -o outputs.yaml`,
	}
	o, flags := &convertOptions{part: addRangeFlags(cmd, "duration"), writing: addWriterFlags(cmd)}, cmd.Flags()
	flags.BoolVar(&o.noLatched, "no-latched", false, "do not begin with what latched topics held at --start-offset")
	flags.VisitAll(func(flag *pflag.Flag) { o.outputFlags = append(o.outputFlags, flag) })
	o.inputs = addBagList(cmd)
	o.paths = lookup.AddTypePathFlag(cmd)
	flags.StringVarP(&o.output, "output", "o", "", "the new `FOLDER`; a name that ends in .yaml or .yml stands for --output-options")
	flags.StringVar(&o.outputOptions, "output-options", "", "a YAML `FILE` with a list output_bags")
	flags.StringVar(&o.inputsFile, inputOptionsFlag, "", "a YAML `FILE` with a list input_bags")
	cli.StandsForArgument(flags.Lookup(inputOptionsFlag))
	cmd.MarkFlagsMutuallyExclusive("output", "output-options")
	return cli.Verb(cmd, rewriting, o.run)
}

// checkFlags finds misuse before any bag is read.
func (o *convertOptions) checkFlags(storage string) error {
	if extension := filepath.Ext(o.output); extension == ".yaml" || extension == ".yml" {
		o.outputOptions, o.output = o.output, ""
	}
	given := slices.IndexFunc(o.outputFlags, func(flag *pflag.Flag) bool { return flag.Changed })
	switch {
	case o.output == "" && o.outputOptions == "":
		return cli.Usagef("say where to write: -o FOLDER, or -o with a YAML file of output_bags")
	case o.outputOptions != "" && given >= 0:
		return cli.Usagef("--%s cannot be given with %s, which describes the outputs", o.outputFlags[given].Name, o.outputOptions)
	case storage != "" && storage != "mcap":
		return cli.Usagef("--storage %s: %v", storage, errOnlyMCAP)
	}
	return nil
}

func (o *convertOptions) run(r *cli.Run, args []string) error {
	if err := o.checkFlags(r.Cmd.Flags().Lookup("storage").Value.String()); err != nil {
		return err
	}
	inputs, err := o.openInputs(r, args)
	if err != nil {
		return err
	}
	var bags []*bag.Bag
	for _, input := range inputs {
		bags = append(bags, input.Bag)
	}
	outputs, err := o.describeOutputs(r, bag.Merge(bags...))
	if err != nil {
		return err
	}
	loader, err := o.paths.Loader()
	if err != nil {
		return err
	}
	decoder := decode.New(loader)
	for i := range outputs {
		outputs[i].Define = decoder.TypeOf
	}
	err = bag.Convert(r.Ctx, inputs, outputs)
	if err != nil && !errors.Is(err, bag.ErrDamaged) {
		return err
	}
	for _, output := range outputs {
		err = cmp.Or(report(r, output.Dir), err)
	}
	if errors.Is(err, bag.ErrDamaged) {
		return fmt.Errorf("the copy lacks what could not be read: %w", err)
	}
	return err
}

func (o *convertOptions) openInputs(r *cli.Run, args []string) ([]bag.Input, error) {
	bags, err := o.inputs.open(r, args)
	if err != nil {
		return nil, err
	}
	var inputs []bag.Input
	for _, b := range bags {
		inputs = append(inputs, bag.Input{Bag: b})
	}
	if o.inputsFile == "" {
		return inputs, nil
	}
	listed, err := readBagOptions(o.inputsFile, "input_bags", (*bagOptions).inputKeys)
	if err != nil {
		return nil, err
	}
	for _, options := range listed {
		b, err := openBag(r, options.uri)
		if err != nil {
			return nil, err
		}
		inputs = append(inputs, bag.Input{Bag: b, From: options.from, Until: options.until})
	}
	return inputs, nil
}

func (o *convertOptions) describeOutputs(r *cli.Run, input *bag.Bag) ([]bag.Output, error) {
	if o.outputOptions != "" {
		return readOutputs(r, o.outputOptions, input)
	}
	config, err := o.writing.config()
	if err != nil {
		return nil, err
	}
	warnOfAbsentTopics(r, input, o.writing.repeatedNames)
	filter, err := o.part.filter(r, input)
	return []bag.Output{{Dir: o.output, Config: config, Filter: filter, Latched: !o.noLatched}}, err
}

// report says what an output holds.
func report(r *cli.Run, dir string) error {
	b, err := bag.Open(r.Ctx, dir)
	if err != nil {
		return err
	}
	for _, topic := range b.Topics {
		if topic.Encoding == "" && b.Counts[topic] > 0 {
			r.Warn("%s has %s without the definition of %s; give the folder of its package with --path", dir, topic.Name, topic.Type)
		}
	}
	r.Progress.Printf("Wrote %s (%s) to %s\n", contentsOf(b), cli.Binary(b.Size), dir)
	return nil
}
