package main

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/console"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/decode"
	"github.com/gyre-ros/gyre/rmw/bag"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

type catOptions struct {
	paths *typePath
	part  *excerpt
	yaml  *yamlFlags
}

func newBagCatCommand() *cobra.Command {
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
	o := &catOptions{addTypePathFlag(cmd), addExcerptFlags(cmd, "duration"), addYAMLFlags(cmd)}
	return attach(cmd, offline, o.run)
}

func (o *catOptions) run(s *session, args []string) error {
	b, err := openBag(s, args[0])
	if err != nil {
		return err
	}
	filter, err := o.part.filter(s, b)
	if err != nil {
		return err
	}
	loader, err := o.paths.loader()
	if err != nil {
		return err
	}
	decoder, warned := decode.New(loader), map[*bag.Topic]bool{}
	var damage, skipped int
	for message, err := range b.Messages(s.ctx, filter) {
		if s.ctx.Err() != nil || err != nil && !errors.Is(err, bag.ErrDamaged) {
			return cmp.Or(s.ctx.Err(), err)
		} else if err != nil {
			damage++
			s.warn("%v", err)
		} else if err := o.print(s, decoder, message); err != nil {
			if skipped++; !warned[message.Topic] {
				warned[message.Topic] = true
				s.warn("cannot decode %s (%s) at %s: %v", message.Topic.Name, message.Topic.Type, decimalTime(message.Time), err)
			}
		}
	}
	if damage > 0 {
		err = fmt.Errorf("%s could not be read", counted(damage, "damaged part"))
	}
	if skipped > 0 {
		err = errors.Join(err, fmt.Errorf("%s could not be decoded", counted(skipped, "message")))
	}
	return err
}

func (o *catOptions) print(s *session, decoder *decode.Decoder, message bag.Message) error {
	decoded, err := decoder.Decode(message)
	switch topic := message.Topic; {
	case err != nil:
	case s.json:
		s.out.JSON(struct {
			Topic   string           `json:"topic"`
			Time    int64            `json:"time"`
			Type    string           `json:"type"`
			Message *dynamic.Message `json:"message"`
		}{topic.Name, message.Time.UnixNano(), topic.Type, decoded})
	default:
		s.out.Printf("# %s %s\n%s---\n", decimalTime(message.Time), topic.Name, console.Text(o.yaml.format().YAML(decoded)))
	}
	return err
}
