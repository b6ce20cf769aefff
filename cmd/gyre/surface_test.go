package main

import (
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"github.com/stretchr/testify/assert"

	"github.com/gyre-ros/gyre/internal/testenv"
)

func TestTheSurfaceOfTheCommand(t *testing.T) {
	var facts []string
	var describe func(cmd *cobra.Command)
	describe = func(cmd *cobra.Command) {
		facts = append(facts, cmd.CommandPath())
		for _, alias := range cmd.Aliases {
			facts = append(facts, cmd.CommandPath()+" is also "+alias)
		}
		flag := func(f *pflag.Flag) {
			facts = append(facts, strings.TrimSpace(fmt.Sprintf("%s --%s %s %s", cmd.CommandPath(), f.Name, f.Value.Type(), f.DefValue)))
			if f.Shorthand != "" {
				facts = append(facts, fmt.Sprintf("%s --%s is also -%s", cmd.CommandPath(), f.Name, f.Shorthand))
			}
		}
		cmd.LocalFlags().VisitAll(flag)
		for _, verb := range cmd.Commands() {
			describe(verb)
		}
	}
	root := newRootCommand()
	root.InitDefaultCompletionCmd()
	describe(root)
	testenv.Surface(t, "command.txt", facts)
}

func TestVersionReportsTheBuild(t *testing.T) {
	assert.Regexp(t, `^gyre \S+, built with go1\.\d+.* for `+runtime.GOOS+"/"+runtime.GOARCH+"\n$", gyre(t, "version").stdout)
}

func TestEveryVerbWithANodeCanPlaceIt(t *testing.T) {
	var check func(cmd *cobra.Command)
	check = func(cmd *cobra.Command) {
		if cmd.Flags().Lookup("timeout") != nil {
			for _, flag := range []string{"domain", "namespace", "remap", "ros-args"} {
				assert.NotNil(t, cmd.Flags().Lookup(flag), "%s --%s", cmd.CommandPath(), flag)
			}
		}
		for _, verb := range cmd.Commands() {
			check(verb)
		}
	}
	check(newRootCommand())
}
