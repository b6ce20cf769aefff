package bag

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport"
)

// convertCacheSize is enough to keep the disk busy. Unlike a recorder, a conversion can wait for it.
const convertCacheSize = 16 << 20

// Output is a bag that [Convert] writes.
type Output struct {
	// Dir is its folder, which must not exist.
	Dir string
	// Config's CustomData is added to that of the inputs.
	Config WriterConfig
	// Filter selects its messages.
	Filter Filter
	// Latched begins it with the earlier messages that transient-local topics, such as a map, still held
	// at the filter's From. They get that time.
	Latched bool
	// Define, if it is not nil, is given the first message of each topic that has no definition, as in
	// the bags of Humble. It returns the message's type, or nil if it does not know that.
	Define func(first Message) *typesupport.Type
}

// Convert copies the messages of some bags, in one order of time, into new ones. It only reads the inputs.
//
// It copies what it can of a damaged bag, and then returns an error that wraps [ErrDamaged]. After any
// other error it removes the outputs, so that no part of a copy is taken for the whole.
func Convert(ctx context.Context, inputs []Input, outputs []Output) error {
	if len(inputs) == 0 || len(outputs) == 0 {
		return errors.New("a conversion needs at least one input and one output")
	}
	c := conversion{input: mergeInputs(inputs)}
	err := c.run(ctx, outputs)
	for _, out := range c.outputs {
		err = cmp.Or(err, out.writer.Close())
	}
	if err == nil {
		return c.damage
	}
	for _, out := range c.outputs {
		err = errors.Join(err, os.RemoveAll(out.Dir))
	}
	return err
}

// conversion is one run of Convert.
type conversion struct {
	input   *Bag
	outputs []*outputBag // that it has created
	damage  error        // the first
}

// outputBag is an output while it is written.
type outputBag struct {
	Output
	writer *Writer
	// topics has an entry for each topic that is wanted. It is nil until the topic has been added.
	topics map[topicKey]*Topic
}

func (c *conversion) run(ctx context.Context, outputs []Output) error {
	for _, output := range outputs {
		if err := c.create(output); err != nil {
			return err
		}
	}
	read := func(filter Filter) iter.Seq2[Message, error] {
		return salvaged(c.input.Messages(ctx, filter), func(err error) { c.damage = cmp.Or(c.damage, err) })
	}
	for _, out := range c.outputs {
		if err := c.writeLatched(ctx, out, read); err != nil {
			return err
		}
	}
	for message, err := range read(c.anyWanted()) {
		for _, out := range c.outputs {
			if err == nil && out.wants(message.Topic) && out.Filter.spans(message.Time) {
				err = out.write(ctx, message)
			}
		}
		if err != nil {
			return err
		}
	}
	for _, out := range c.outputs {
		for _, topic := range slices.DeleteFunc(slices.Clone(c.input.Topics), func(t *Topic) bool { return !out.wants(t) }) {
			if err := out.writer.AddTopic(topic); err != nil { // it may have had no message
				return err
			}
		}
	}
	return nil
}

func (c *conversion) create(output Output) (err error) {
	if output.Config.Snapshots {
		return errors.New("a conversion cannot be in snapshot mode")
	}
	if err := c.checkOutside(output.Dir); err != nil {
		return err
	}
	out, types := &outputBag{Output: output, topics: map[topicKey]*Topic{}}, map[string]string{}
	for _, topic := range c.input.Topics {
		if !output.Filter.wants(topic) {
			continue
		}
		if other, taken := types[topic.Name]; taken {
			return fmt.Errorf("%s is both %s and %s, but a topic has one type in a bag: leave one of them out", topic.Name, other, topic.Type)
		}
		if c.input.disputed[topic] {
			return fmt.Errorf("the bags have different definitions of %s on %s, but one bag can hold only one: leave that topic out", topic.Type, topic.Name)
		}
		types[topic.Name] = topic.Type
		out.topics[topic.key()] = nil
	}
	out.Config.CacheSize = cmp.Or(out.Config.CacheSize, convertCacheSize)
	out.Config.CustomData = maps.Clone(c.input.CustomData)
	maps.Copy(out.Config.CustomData, output.Config.CustomData)
	out.writer, err = create(out.Dir, out.Config, c.input.Distro)
	if err == nil {
		c.outputs = append(c.outputs, out)
	}
	return err
}

// checkOutside refuses a path within the folder of an input. A folder without metadata may be any that a
// lone file lies in.
func (c *conversion) checkOutside(path string) error {
	var folders []os.FileInfo
	for _, file := range c.input.Files {
		_, missing := os.Stat(filepath.Join(filepath.Dir(file), metadataFile))
		if folder, err := os.Stat(filepath.Dir(file)); err == nil && missing == nil {
			folders = append(folders, folder)
		}
	}
	dir, err := filepath.Abs(path)
	for ; err == nil && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		info, missing := os.Stat(dir)
		if missing == nil && slices.ContainsFunc(folders, func(folder os.FileInfo) bool { return os.SameFile(folder, info) }) {
			return fmt.Errorf("%s is within a bag that is read, and an input is never changed", path)
		}
	}
	return err
}

// anyWanted returns a filter that selects all that some output wants.
func (c *conversion) anyWanted() Filter {
	filter := c.outputs[0].Filter
	for _, out := range c.outputs {
		if out.Filter.From.Before(filter.From) {
			filter.From = out.Filter.From
		}
		if until := out.Filter.Until; until.IsZero() || !filter.Until.IsZero() && until.After(filter.Until) {
			filter.Until = until
		}
	}
	filter.Topics = func(topic *Topic) bool {
		return slices.ContainsFunc(c.outputs, func(out *outputBag) bool { return out.wants(topic) })
	}
	return filter
}

func (c *conversion) writeLatched(ctx context.Context, out *outputBag, read func(Filter) iter.Seq2[Message, error]) error {
	from := out.Filter.From
	if !out.Latched || !out.Filter.spans(from) {
		return nil
	}
	latched, err := c.input.latchedAt(from, func(topic *Topic) dds.QoS {
		if !out.wants(topic) {
			return dds.QoS{}
		}
		return c.input.offeredQoS(topic)
	}, read)
	for i := 0; i < len(latched) && err == nil; i++ {
		latched[i].Time = from
		err = out.write(ctx, latched[i])
	}
	return err
}

func (o *outputBag) wants(topic *Topic) bool {
	_, wanted := o.topics[topic.key()]
	return wanted
}

func (o *outputBag) write(ctx context.Context, message Message) error {
	key := message.Topic.key()
	if o.topics[key] == nil {
		o.topics[key] = o.defined(message)
	}
	message.Topic = o.topics[key]
	return o.writer.Write(ctx, message)
}

// defined returns a message's topic, with a definition if it has none and one can be found.
func (o *outputBag) defined(first Message) *Topic {
	topic := *first.Topic
	if topic.Encoding != "" || o.Define == nil {
		return &topic
	}
	if t := o.Define(first); t != nil && (topic.Hash == "" || topic.Hash == t.Hash()) {
		topic.Encoding = msgEncoding
		topic.Definition = t.Definition()
	}
	return &topic
}

// spans reports whether a time is within the filter's.
func (f *Filter) spans(t time.Time) bool {
	return !t.Before(f.From) && (f.Until.IsZero() || !t.After(f.Until))
}
