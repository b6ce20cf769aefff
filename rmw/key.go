package rmw

import (
	descriptions "github.com/gyre-ros/gyre/msgs/type_description_interfaces"
	"github.com/gyre-ros/gyre/rmw/internal/middleware"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport"
)

// WithKey says whether the topic has a key, which by default is so if its type has one. Over DDS an endpoint with
// a key matches none without.
//
// Give false to reach nodes that ignore @key, as those of ROS 2 Jazzy do. Give true to join a keyed topic without
// knowing its key fields: all messages are then of one instance.
func WithKey(keyed bool) Option {
	return Option{"WithKey", []role{rolePublisher, roleSubscription, roleReceiver}, func(o *options) { o.keyed = &keyed }}
}

// key returns what the middleware needs to know of the key of a topic, whose type may be nil.
func (e *endpoint) key(t *typesupport.Type) middleware.Key {
	var key middleware.Key
	if t != nil && t.Keyed() {
		find := t.KeyFunc()
		key.Keyed = true
		key.Find = func(payload [][]byte, keyOnly bool) (dds.KeyHash, error) { return find(payload, keyOnly) }
	}
	if e.keyed != nil {
		key.Keyed = *e.keyed
	}
	return key
}

// attachIDL gives a described type, and those in it, the IDL that their node has sent. Only that shows a key.
func attachIDL(t *typesupport.Type, sources []descriptions.TypeSource) {
	texts := map[string]string{}
	for _, source := range sources {
		if source.Encoding == "idl" {
			texts[source.TypeName] = source.RawFileContents
		}
	}
	for _, part := range append(t.References(), t) {
		if text := texts[part.Name]; text != "" {
			part.Format = "idl"
			part.Source = text
		}
	}
}
