package bag

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/command/bag/decode"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/rmw/bag"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

type catOptions struct {
	paths *lookup.TypePath
	part  *bagRange
	yaml  *cli.YAMLFlags
}

func newCatCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "cat BAG",
		Short: "Print a bag's messages",
		Long: `Print a bag's messages, decoded with the definitions in the bag. Those that an old
bag lacks come from --path, AMENT_PREFIX_PATH and the standard interfaces.

With --json each line has topic, time (nanoseconds since 1970), type and message.
What cannot be read or decoded is reported and skipped, and the exit status is then 1.`,
		Example: `  gyre bag cat drive_1 --topics /odom --json
  gyre bag cat humble_bag --path ~/robot_ws/src`,
	}
	o := &catOptions{lookup.AddTypePathFlag(cmd), addRangeFlags(cmd, "duration"), cli.AddYAMLFlags(cmd)}
	return cli.Verb(cmd, cli.Offline(), o.run)
}

func (o *catOptions) run(r *cli.Run, args []string) error {
	b, err := openBag(r, args[0])
	if err != nil {
		return err
	}
	filter, err := o.part.filter(r, b)
	if err != nil {
		return err
	}
	loader, err := o.paths.Loader()
	if err != nil {
		return err
	}
	decoder, warned := decode.New(loader), map[*bag.Topic]bool{}
	var damage, skipped int
	for message, err := range b.Messages(r.Ctx, filter) {
		if r.Ctx.Err() != nil || err != nil && !errors.Is(err, bag.ErrDamaged) {
			return cmp.Or(r.Ctx.Err(), err)
		} else if err != nil {
			damage++
			r.Warn("%v", err)
		} else if err := o.print(r, decoder, message); err != nil {
			skipped++
			if !warned[message.Topic] {
				warned[message.Topic] = true
				r.Warn("cannot decode %s (%s) at %s: %v", message.Topic.Name, message.Topic.Type, cli.DecimalTime(message.Time), err)
			}
		}
	}
	if damage > 0 {
		err = fmt.Errorf("%s could not be read", cli.Counted(damage, "damaged part"))
	}
	if skipped > 0 {
		err = errors.Join(err, fmt.Errorf("%s could not be decoded", cli.Counted(skipped, "message")))
	}
	return err
}

func (o *catOptions) print(r *cli.Run, decoder *decode.Decoder, message bag.Message) error {
	decoded, err := decoder.Decode(message)
	topic := message.Topic
	switch {
	case err != nil:
	case r.JSON:
		r.Out.JSON(struct {
			Topic   string           `json:"topic"`
			Time    int64            `json:"time"`
			Type    string           `json:"type"`
			Message *dynamic.Message `json:"message"`
		}{topic.Name, message.Time.UnixNano(), topic.Type, decoded})
	default:
		r.Out.Printf("# %s %s\n%s---\n", cli.DecimalTime(message.Time), topic.Name, cli.Lines(o.yaml.Format().YAML(decoded)))
	}
	return err
}
