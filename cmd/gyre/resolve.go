package main

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/internal/livetype"
	"github.com/gyre-ros/gyre/internal/textfile"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

// maxValuesSize bounds the YAML that is read from standard input.
const maxValuesSize = 64 << 20

// awaitEndpoint returns an endpoint that shows a channel's type, preferably a provider, waiting if
// there is none. A type name, if one is given, chooses between several types.
func (k *channelKind) awaitEndpoint(s *session, name, typeName string) (rmw.Endpoint, error) {
	candidates := func(g *rmw.Graph) []rmw.Endpoint {
		channel, _ := k.find(g, name) // an unknown one has no endpoints
		for _, side := range [][]rmw.Endpoint{channel.Providers, channel.Users} {
			side = slices.DeleteFunc(slices.Clone(side), func(e rmw.Endpoint) bool { return typeName != "" && e.Type != typeName })
			if len(side) > 0 {
				return side
			}
		}
		return nil
	}
	if hint := k.hint(s.graph, name); hint != "" && len(candidates(s.graph)) == 0 {
		s.warn("there is no %s %s yet%s", k.noun, name, hint)
	}
	if err := s.await(k.noun+" "+name, func(g *rmw.Graph) bool { return len(candidates(g)) > 0 }); err != nil {
		return rmw.Endpoint{}, err
	}
	found := candidates(s.graph)
	if i := slices.IndexFunc(found, func(e rmw.Endpoint) bool { return e.Type != found[0].Type }); i >= 0 {
		return rmw.Endpoint{}, fmt.Errorf("%s has more than one type (%s, %s): name the one that you mean", name, found[0].Type, found[i].Type)
	}
	return found[0], nil
}

// definitionOf finds the definition that an endpoint uses.
func definitionOf(s *session, loader *rosidl.Loader, endpoint rmw.Endpoint) (*typesupport.Type, error) {
	definition, err := livetype.Find(s.ctx, s.node, loader, endpoint)
	switch {
	case errors.Is(err, livetype.ErrDiffers):
		s.warn("%v", err)
	case err != nil && s.ctx.Err() == nil:
		return nil, fmt.Errorf("%w. Give the folder of its package with --path", err)
	case err != nil:
		return nil, s.ctx.Err()
	}
	return definition, nil
}

// request is the arguments of a command that sends something: NAME [TYPE] [VALUES].
type request struct {
	kind  *channelKind
	paths *typePath
	stdin bool

	name, values string
	definition   *typesupport.Type
}

func (k *channelKind) addRequestFlags(cmd *cobra.Command) *request {
	r := &request{kind: k, paths: addTypePathFlag(cmd)}
	cmd.Flags().BoolVar(&r.stdin, "stdin", false, "read the values from standard input")
	cmd.ValidArgsFunction = completeLive(k.completeName, k.completeType)
	return r
}

var (
	typeNamePattern = regexp.MustCompile(`^\w+(/\w+){1,2}$`)
	// bareWordPattern matches a type that lacks its package, or is spelt as in Python or C++.
	bareWordPattern = regexp.MustCompile(`^(\w+(\.|::))*[A-Z]\w*$`)
)

// resolve reads the arguments. A type that is left out, or is not at hand, comes from the running system.
func (r *request) resolve(s *session, args []string) (err error) {
	if r.name, err = s.node.ResolveTopic(args[0]); err != nil {
		return exitError{err, statusUsage}
	}
	if len(args) == 2 && bareWordPattern.MatchString(args[1]) {
		return usageErrorf("%q is neither a type, such as %s, nor values, such as \"{name: value}\"", args[1], r.kind.fullType("package/Name"))
	}
	typeName := ""
	if args = args[1:]; len(args) == 2 || len(args) == 1 && typeNamePattern.MatchString(args[0]) {
		typeName, args = r.kind.fullType(args[0]), args[1:]
	}
	if r.values, err = r.readValues(s, args); err != nil {
		return err
	}
	loader, err := r.paths.loader()
	if err != nil {
		return err
	}
	if typeName != "" {
		r.definition, err = loadType(loader, typeName)
		channel, _ := r.kind.find(s.graph, r.name) // an unknown one has no types
		if len(channel.Types) > 0 && !slices.Contains(channel.Types, typeName) && err == nil {
			s.warn("%s has the type %s, not %s", r.name, strings.Join(channel.Types, ", "), typeName)
		}
		if !errors.Is(err, rosidl.ErrNotFound) || !slices.Contains(channel.Types, typeName) {
			return err
		}
	}
	endpoint, err := r.kind.awaitEndpoint(s, r.name, typeName)
	if err == nil {
		r.definition, err = definitionOf(s, loader, endpoint)
	}
	return err
}

func (r *request) readValues(s *session, args []string) (string, error) {
	switch {
	case r.stdin && len(args) > 0:
		return "", usageErrorf("the values are given both as an argument and with --stdin")
	case len(args) > 0:
		return args[0], nil
	case !r.stdin:
		return "{}", nil
	}
	var raw []byte
	read := make(chan error, 1)
	go func() { // a read cannot be interrupted, but the wait for it can
		var err error
		raw, err = io.ReadAll(io.LimitReader(s.cmd.InOrStdin(), maxValuesSize+1))
		read <- err
	}()
	select {
	case <-s.ctx.Done():
		s.awaited = "the end of standard input"
		return "", s.ctx.Err()
	case err := <-read:
		if err != nil {
			return "", err
		} else if len(raw) > maxValuesSize {
			return "", fmt.Errorf("standard input is longer than the limit of %d bytes", maxValuesSize)
		}
		return textfile.Decode(raw)
	}
}

// message returns a message of a type with the request's values.
func (r *request) message(t *typesupport.Type, now time.Time) (*dynamic.Message, error) {
	message := dynamic.New(t)
	if err := message.SetYAML(r.values, now); err != nil {
		return nil, fmt.Errorf("the values do not fit %s: %w", t.Name, err)
	}
	return message, nil
}

// hasStamp reports whether the values may depend on the time.
func (r *request) hasStamp() bool {
	return strings.Contains(r.values, "now") || strings.Contains(r.values, "auto")
}
