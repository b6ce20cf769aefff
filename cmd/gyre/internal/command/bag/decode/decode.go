// Package decode turns the messages of a bag into dynamic messages.
package decode

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/gyre-ros/gyre/rmw/bag"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/cdr"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

// padding is how many bytes may follow a message.
const padding = 3

// Decoder decodes with a bag's own definitions, and with a loader's where those are missing or wrong.
type Decoder struct {
	loader *rosidl.Loader
	topics map[*bag.Topic]*choices
	cdr    cdr.Decoder
}

// choices are the definitions that a topic's messages may follow, the likeliest first.
type choices struct {
	options []option
	err     error // why there is none
}

type option struct {
	codec   typesupport.Codec[dynamic.Message]
	message *dynamic.Message
}

// New returns a decoder.
func New(loader *rosidl.Loader) *Decoder {
	return &Decoder{loader: loader, topics: map[*bag.Topic]*choices{}}
}

// Decode returns a message that is valid until the next one of its topic is decoded.
func (d *Decoder) Decode(message bag.Message) (*dynamic.Message, error) {
	c := d.topics[message.Topic]
	if c == nil {
		c = d.choose(message.Topic)
		d.topics[message.Topic] = c
	}
	// A wrong definition may well fit the first bytes, so the one that leaves the fewest over wins.
	var best *dynamic.Message
	err, least := c.err, math.MaxInt
	for _, o := range c.options {
		failure := d.cdr.Reset([][]byte{message.Data})
		if failure == nil {
			failure = o.codec.Decode(&d.cdr, o.message)
		}
		err = cmp.Or(err, failure)
		if failure == nil && d.cdr.Remaining() < least {
			best = o.message
			least = d.cdr.Remaining()
			if least <= padding {
				break
			}
		}
	}
	if best == nil {
		return nil, err
	}
	return best, nil
}

// TypeOf returns the type that accounts for all of a message's bytes, or nil if none is known to.
func (d *Decoder) TypeOf(message bag.Message) *typesupport.Type {
	decoded, err := d.Decode(message)
	if err != nil || d.cdr.Remaining() > padding {
		return nil
	}
	return decoded.Type()
}

func (d *Decoder) choose(topic *bag.Topic) *choices {
	if topic.Format != "cdr" {
		return &choices{err: fmt.Errorf("its messages are in %q, not in CDR", topic.Format)}
	}
	var types []*typesupport.Type
	ownErr := errors.New("the bag lacks the definition")
	if topic.Encoding != "" {
		var own *typesupport.Type
		if own, ownErr = rosidl.ParseSchema(topic.Type, topic.Encoding, topic.Definition); ownErr == nil {
			types = append(types, own)
		}
	}
	local, localErr := d.loader.Load(topic.Type)
	if localErr == nil {
		types = append(types, local)
		// Some recorders write an empty definition for one that they cannot find.
		if len(types[0].Fields) == 0 {
			slices.Reverse(types)
		}
	}
	if len(types) == 0 {
		return &choices{err: fmt.Errorf("%w, and %w. Give the folder of its package with --path", ownErr, localErr)}
	}
	if i := slices.IndexFunc(types, func(t *typesupport.Type) bool { return t.Hash() == topic.Hash }); i >= 0 {
		types = types[i : i+1]
	} else if len(types) == 2 && len(types[1].Fields) == 0 {
		types = types[:1] // an empty message would fit any bytes
	}
	c := new(choices)
	for _, t := range types {
		c.options = append(c.options, option{dynamic.Codec(t), dynamic.New(t)})
	}
	return c
}
