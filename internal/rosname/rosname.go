// Package rosname checks and expands the names of nodes, namespaces, topics and services.
package rosname

import (
	"errors"
	"fmt"
	"strings"
)

// ErrInvalid reports a name that ROS 2 does not allow.
var ErrInvalid = errors.New("invalid name")

// ROS 2's limits in bytes. A topic leaves room for the prefix that it gets in DDS.
const (
	maxNodeLength      = 255
	maxTopicLength     = 247
	maxNamespaceLength = 245
)

// CheckNode checks a node's name, without its namespace.
func CheckNode(name string) error {
	if len(name) > maxNodeLength {
		return invalid("node", name, tooLong(maxNodeLength))
	}
	return invalid("node", name, checkToken(name))
}

// CheckNamespace checks an absolute namespace.
func CheckNamespace(namespace string) error {
	if namespace == "/" {
		return nil
	}
	return invalid("namespace", namespace, checkAbsolute(namespace, maxNamespaceLength))
}

// CheckTopic checks the name of a topic, service or action as a user writes it: absolute, relative
// or private (~/name), and with any of the substitutions {node}, {ns} and {namespace}.
func CheckTopic(name string) error {
	_, err := Expand(name, "n", "/n")
	return err
}

// Namespace makes a namespace absolute and checks it. The empty one is the root.
func Namespace(namespace string) (string, error) {
	if !strings.HasPrefix(namespace, "/") {
		namespace = "/" + namespace
	}
	if err := CheckNamespace(namespace); err != nil {
		return "", err
	}
	return namespace, nil
}

// Join puts a relative name into an absolute namespace.
func Join(namespace, name string) string {
	return strings.TrimSuffix(namespace, "/") + "/" + name
}

// Split parts a full name into its namespace and its last token.
func Split(full string) (namespace, name string) {
	i := strings.LastIndexByte(full, '/')
	if i <= 0 {
		return "/", full[i+1:]
	}
	return full[:i], full[i+1:]
}

// Expand returns the full name that a topic, service or action has for a node in an absolute namespace.
func Expand(name, node, namespace string) (string, error) {
	if name == "" {
		return "", invalid("topic or service", name, errors.New("it is empty"))
	}
	prefix := Join(namespace, "")
	full := strings.NewReplacer(
		"{node}", node,
		"{ns}/", prefix, "{namespace}/", prefix,
		"{ns}", namespace, "{namespace}", namespace,
	).Replace(name)
	switch {
	case full == "~" || strings.HasPrefix(full, "~/"):
		full = prefix + node + full[1:]
	case !strings.HasPrefix(full, "/"):
		full = prefix + full
	}
	if err := checkAbsolute(full, maxTopicLength); err != nil {
		return "", invalid("topic or service", name, err)
	}
	return full, nil
}

// Hidden reports whether listings leave a name out by default: one of its tokens starts with an underscore.
func Hidden(name string) bool {
	return strings.HasPrefix(name, "_") || strings.Contains(name, "/_")
}

func checkAbsolute(name string, limit int) error {
	rest, absolute := strings.CutPrefix(name, "/")
	switch {
	case !absolute:
		return errors.New("it must start with /")
	case len(name) > limit:
		return tooLong(limit)
	case strings.HasSuffix(name, "/"):
		return errors.New("it ends with /")
	case strings.Contains(name, "//"):
		return errors.New("it contains //")
	}
	for token := range strings.SplitSeq(rest, "/") {
		if err := checkToken(token); err != nil {
			return err
		}
	}
	return nil
}

func checkToken(token string) error {
	if token == "" {
		return errors.New("it is empty")
	}
	for i, c := range token {
		switch {
		case c == '_', 'a' <= c && c <= 'z', 'A' <= c && c <= 'Z':
		case '0' <= c && c <= '9':
			if i == 0 {
				return fmt.Errorf("%q starts with a digit", token)
			}
		case c == '~':
			return errors.New("~ may only start a topic or service, as in ~/name")
		case c == '{' || c == '}':
			return errors.New("braces may only form {node}, {ns} or {namespace} in a topic or service")
		default:
			return fmt.Errorf("%q is not an ASCII letter, a digit or an underscore", c)
		}
	}
	return nil
}

func tooLong(limit int) error {
	return fmt.Errorf("in full it is longer than %d bytes", limit)
}

// invalid says which name has a fault, if there is one.
func invalid(kind, name string, fault error) error {
	if fault == nil {
		return nil
	}
	return fmt.Errorf("%w %.300q for a %s: %w", ErrInvalid, name, kind, fault)
}
