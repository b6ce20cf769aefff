package lookup

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/internal/textfile"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

// maxValuesSize bounds the YAML that is read from standard input.
const maxValuesSize = 64 << 20

var (
	typeNamePattern = regexp.MustCompile(`^\w+(/\w+){1,2}$`)
	// bareWordPattern matches a type that lacks its package, or is spelt as in Python or C++.
	bareWordPattern = regexp.MustCompile(`^(\w+(\.|::))*[A-Z]\w*$`)
)

// IsTypeName reports whether a word has the form of "std_msgs/String" or "std_msgs/msg/String".
func IsTypeName(word string) bool { return typeNamePattern.MatchString(word) }

// RequestFlags are the flags of a verb that sends something, whose arguments are NAME [TYPE] [VALUES].
type RequestFlags struct {
	kind  Kind
	paths *TypePath
	stdin bool
}

// AddRequestFlags gives a command those flags, and completes its arguments.
func (k Kind) AddRequestFlags(cmd *cobra.Command) *RequestFlags {
	f := &RequestFlags{kind: k, paths: AddTypePathFlag(cmd)}
	cmd.Flags().BoolVar(&f.stdin, "stdin", false, "read the values from standard input")
	cmd.ValidArgsFunction = Complete(k.CompleteName, k.CompleteType)
	return f
}

// Request is what is to be sent, and where.
type Request struct {
	// Given is the name as the user wrote it, for the node to resolve. Name is the result of that.
	Given, Name string
	Type        *typesupport.Type
	values      string
}

// Resolve reads the arguments. A type that is left out, or is not at hand, comes from the running system.
func (f *RequestFlags) Resolve(s *System, args []string) (*Request, error) {
	name, err := f.kind.Resolve(s, args[0])
	if err != nil {
		return nil, err
	}
	r, rest, typeName := &Request{Given: args[0], Name: name}, args[1:], ""
	if len(rest) == 1 && bareWordPattern.MatchString(rest[0]) {
		return nil, cli.Usagef("%q is neither a type, such as %s, nor values, such as \"{name: value}\"", rest[0], f.kind.FullType("package/Name"))
	}
	if len(rest) == 2 || len(rest) == 1 && IsTypeName(rest[0]) {
		typeName = f.kind.FullType(rest[0])
		rest = rest[1:]
	}
	if r.values, err = f.readValues(s.Run, rest); err != nil {
		return nil, err
	}
	if r.Type, err = f.findType(s, name, typeName); err != nil {
		return nil, err
	}
	return r, nil
}

func (f *RequestFlags) findType(s *System, name, typeName string) (*typesupport.Type, error) {
	loader, err := f.paths.Loader()
	if err != nil {
		return nil, err
	}
	if typeName != "" {
		definition, err := LoadType(loader, typeName)
		inUse := f.kind.Get(s.Graph, name).Types
		if len(inUse) > 0 && !slices.Contains(inUse, typeName) && err == nil {
			s.Warn("%s has the type %s, not %s", name, strings.Join(inUse, ", "), typeName)
		}
		if !errors.Is(err, rosidl.ErrNotFound) || !slices.Contains(inUse, typeName) {
			return definition, err
		}
	}
	endpoint, err := f.kind.Await(s, name, typeName)
	if err != nil {
		return nil, err
	}
	return DefinitionOf(s, loader, endpoint)
}

func (f *RequestFlags) readValues(r *cli.Run, args []string) (string, error) {
	switch {
	case f.stdin && len(args) > 0:
		return "", cli.Usagef("the values are given both as an argument and with --stdin")
	case len(args) > 0:
		return args[0], nil
	case !f.stdin:
		return "{}", nil
	}
	raw, err := io.ReadAll(io.LimitReader(cli.Interruptible(r.Ctx, r.Cmd.InOrStdin()), maxValuesSize+1))
	if err != nil {
		return "", cli.WaitingFor("the end of standard input", err)
	}
	if len(raw) > maxValuesSize {
		return "", fmt.Errorf("standard input is longer than the limit of %d bytes", maxValuesSize)
	}
	return textfile.Decode(raw)
}

// Message returns a message of a type with the request's values.
func (r *Request) Message(t *typesupport.Type, now time.Time) (*dynamic.Message, error) {
	message := dynamic.New(t)
	if err := message.SetYAML(r.values, now); err != nil {
		return nil, fmt.Errorf("the values do not fit %s: %w", t.Name, err)
	}
	return message, nil
}

// HasStamp reports whether the values may depend on the time.
func (r *Request) HasStamp() bool {
	return strings.Contains(r.values, "now") || strings.Contains(r.values, "auto")
}
