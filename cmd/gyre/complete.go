package main

import (
	"context"
	"io"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/console"
	"github.com/gyre-ros/gyre/msgs"
	"github.com/gyre-ros/gyre/rmw"
)

// completionTime is how long a press of the tab key may take.
const completionTime = 2 * time.Second

// completer offers the values of an argument, given those before it.
type completer func(s *session, args []string) []string

// completeLive completes each argument from the running system. A nil completer offers files.
func completeLive(positions ...completer) cobra.CompletionFunc {
	return func(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
		position := len(args)
		if strings.Contains(cmd.Use, "...") {
			position = min(position, len(positions)-1)
		}
		if position >= len(positions) {
			return nil, cobra.ShellCompDirectiveNoFileComp
		} else if positions[position] == nil {
			return nil, cobra.ShellCompDirectiveDefault
		}
		ctx, cancel := context.WithTimeout(cmd.Context(), completionTime)
		defer cancel()
		s := &session{cmd: cmd, ctx: ctx, timeout: seconds(completionTime), diag: console.NewPrinter(io.Discard, nil)}
		err := s.connect(hiddenNodeName(), rmw.Quiet())
		if s.node != nil {
			defer s.node.Close()
		}
		if err != nil {
			return nil, cobra.ShellCompDirectiveError
		}
		// A shell expands what it is offered, so a peer's name must have nothing special in it.
		return slices.DeleteFunc(positions[position](s, args), func(name string) bool {
			return !strings.HasPrefix(name, typed) || !plainName.MatchString(name)
		}), cobra.ShellCompDirectiveNoFileComp
	}
}

var plainName = regexp.MustCompile(`^[\w/.-]+$`)

func (k *channelKind) completeName(s *session, _ []string) []string { return k.names(s.graph) }

// completeType offers the type of the channel that was named, or else all that are known.
func (k *channelKind) completeType(s *session, args []string) []string {
	if len(args) > 0 {
		if channel, err := k.find(s.graph, args[0]); err == nil {
			return slices.Clone(channel.Types)
		}
	}
	var types []string
	for _, channel := range k.visible(s.graph, false) {
		types = append(types, channel.Types...)
	}
	for _, t := range msgs.Types() {
		if strings.Contains(t.Name, "/"+k.folder+"/") {
			types = append(types, t.Name)
		}
	}
	slices.Sort(types)
	return slices.Compact(types)
}

func completeNode(s *session, _ []string) []string { return slices.Compact(nodeNames(s.graph, false)) }
