package topic

import (
	"path"
	"slices"
	"strings"
	"unicode"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/python"
	"github.com/gyre-ros/gyre/internal/layout"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

// source is a topic that the arguments name, with the type that they give it, if any.
type source struct {
	// given is the name as the user wrote it, for the node to resolve. name is the result of that.
	given, name, typeName string
}

// sourcesOf reads arguments of the form TOPIC [TYPE] [TOPIC [TYPE]]...
func sourcesOf(s *lookup.System, args []string) ([]source, error) {
	var sources []source
	for _, arg := range args {
		if last := len(sources) - 1; last >= 0 && sources[last].typeName == "" && isType(s, arg) {
			sources[last].typeName = lookup.Topics.FullType(arg)
			continue
		}
		name, err := lookup.Topics.Resolve(s, arg)
		if err != nil {
			return nil, err
		}
		sources = append(sources, source{given: arg, name: name})
	}
	seen := map[string]bool{}
	return slices.DeleteFunc(sources, func(src source) bool {
		repeated := seen[src.name]
		seen[src.name] = true
		return repeated
	}), nil
}

// isType tells a type from a relative topic of the same form, such as camera/image. A type's own name
// starts with a capital, and no topic is called so.
func isType(s *lookup.System, word string) bool {
	if !lookup.IsTypeName(word) || !unicode.IsUpper(rune(path.Base(word)[0])) {
		return false
	}
	_, err := lookup.Topics.Find(s, word)
	return err != nil
}

// await returns an endpoint that shows the topic's type.
func (src source) await(s *lookup.System) (rmw.Endpoint, error) {
	types := s.Graph.Topic(src.name).Types
	if src.typeName == "" || slices.Contains(types, src.typeName) {
		return lookup.Topics.Await(s, src.name, src.typeName)
	}
	if len(types) > 0 {
		s.Warn("%s has the type %s, not %s", src.name, strings.Join(types, ", "), src.typeName)
	}
	// With a type, a subscription can be there before any publisher, and miss nothing.
	return rmw.Endpoint{Name: src.name, Type: src.typeName}, nil
}

// decoder decodes the messages of one type, each into the same message.
type decoder struct {
	codec   typesupport.Codec[dynamic.Message]
	message *dynamic.Message
	layouts layout.Set
}

func newDecoder(s *lookup.System, paths *lookup.TypePath, endpoint rmw.Endpoint) (*decoder, error) {
	loader, err := paths.Loader()
	if err != nil {
		return nil, err
	}
	definition, err := lookup.DefinitionOf(s, loader, endpoint)
	if err != nil {
		return nil, err
	}
	return &decoder{dynamic.Codec(definition), dynamic.New(definition), layout.Others(definition)}, nil
}

func (d *decoder) decode(data []byte) (*dynamic.Message, error) {
	return d.message, d.layouts.Unmarshal(data, func(payload []byte) error { return d.codec.Unmarshal(payload, d.message) })
}

func typeOf(endpoint rmw.Endpoint) rmw.TypeName {
	return rmw.TypeName{Name: endpoint.Type, Hash: endpoint.Hash}
}

// newFilter returns a filter that accepts what all the expressions do.
func newFilter(expressions []string, root string) (*python.Filter, error) {
	source := strings.Join(expressions, ") and (")
	if len(expressions) > 1 {
		source = "(" + source + ")"
	}
	filter, err := python.NewFilter(source, root)
	if err != nil {
		return nil, cli.Usage(err)
	}
	return filter, nil
}

// isKeyed reports whether the topic of an endpoint that await has returned has a key. While no one uses the
// topic, the definition at hand decides.
func isKeyed(paths *lookup.TypePath, endpoint rmw.Endpoint) bool {
	if !endpoint.DDS.GUID.IsZero() {
		return endpoint.DDS.Keyed()
	}
	loader, err := paths.Loader()
	if err != nil {
		return false // whoever needs the definition reports that
	}
	definition, err := loader.Load(endpoint.Type)
	return err == nil && definition.Keyed()
}
