package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// ArgsFromUsage checks the number of arguments against the command's Use, such as "get NODE [NAME...]".
func ArgsFromUsage(cmd *cobra.Command, args []string) error {
	names := strings.Fields(cmd.Use)[1:]
	if len(args) < len(names) && !strings.HasPrefix(names[len(args)], "[") {
		return fmt.Errorf("%s is missing", strings.TrimSuffix(names[len(args)], "..."))
	}
	if len(args) > len(names) && !strings.Contains(cmd.Use, "...") {
		return fmt.Errorf("unexpected argument %q", args[len(names)])
	}
	return nil
}

// AtLeastOne checks the arguments of a command whose usage line is more than a list of them.
func AtLeastOne(name string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		if len(args) == 0 {
			return fmt.Errorf("%s is missing", name)
		}
		return nil
	}
}

const standsForArgument = "argument"

// StandsForArgument says that a flag can give what a command otherwise needs as an argument.
func StandsForArgument(flag *pflag.Flag) {
	flag.Annotations = map[string][]string{standsForArgument: {}}
}

const likeROS2 = "argv"

// readLikeROS2 makes [rewrite] apply to a command.
func readLikeROS2(cmd *cobra.Command) {
	if cmd.Annotations == nil {
		cmd.Annotations = map[string]string{}
	}
	cmd.Annotations[likeROS2] = "ros2"
}

// rewrite returns a command line that pflag reads as ros2 would read the given one.
//
// A negative number is an argument. A string slice flag takes all the words that follow it, but leaves
// the last if the command lacks its argument. A flag with an optional value takes a number that follows
// it. All that stands between --ros-args and -- becomes values of the flag --ros-args.
func rewrite(root *cobra.Command, args []string) []string {
	cmd, rest, err := root.Find(args)
	if err != nil || cmd.Annotations[likeROS2] == "" {
		return args
	}
	cmd.InheritedFlags() // merges them into its own
	line := commandLine{cmd: cmd, rest: rest, lastListed: -1}
	for len(line.rest) > 0 {
		if !line.read(line.next()) {
			return args // and pflag reports the missing value
		}
	}
	if line.lastListed >= 0 && len(line.words) == 0 && !line.hasArgument && cmd.ValidateArgs(nil) != nil {
		_, word, _ := strings.Cut(line.flags[line.lastListed], "=")
		line.words = []string{word}
		line.flags = slices.Delete(line.flags, line.lastListed, line.lastListed+1)
	}
	return slices.Concat(strings.Fields(cmd.CommandPath())[1:], line.flags, []string{"--"}, line.words)
}

// commandLine sorts the rest of a command line into flags and words.
type commandLine struct {
	cmd                *cobra.Command
	rest, flags, words []string
	list               *pflag.Flag // the flag that is taking words
	lastListed         int         // the index among the flags of the last word that one took
	hasArgument        bool        // in a flag that stands for it
}

func (l *commandLine) next() string {
	arg := l.rest[0]
	l.rest = l.rest[1:]
	return arg
}

// read reports false for a flag that lacks its value.
func (l *commandLine) read(arg string) bool {
	switch {
	case arg == "--":
		l.words = append(l.words, l.rest...)
		l.rest = nil
	case arg == "--"+rosArgsFlag && l.cmd.Flags().Lookup(rosArgsFlag) != nil:
		l.list = nil
		l.readROSArgs()
	case isFlag(l.cmd, arg):
		l.list = nil
		return l.readFlag(arg)
	case l.list != nil:
		l.lastListed = len(l.flags)
		l.flags = append(l.flags, "--"+l.list.Name+"="+arg)
	default:
		l.words = append(l.words, arg)
	}
	return true
}

func (l *commandLine) readROSArgs() {
	for len(l.rest) > 0 {
		arg := l.next()
		if arg == "--" {
			return
		}
		l.flags = append(l.flags, "--"+rosArgsFlag+"="+arg)
	}
}

func (l *commandLine) readFlag(arg string) bool {
	flag := awaitingValue(l.cmd, arg)
	name, _, _ := strings.Cut(arg, "=")
	if named := cmp.Or(flag, awaitingValue(l.cmd, name)); named != nil && named.Annotations[standsForArgument] != nil {
		l.hasArgument = true
	}
	switch {
	case flag == nil:
		l.flags = append(l.flags, arg)
		return true
	case flag.NoOptDefVal == "" && len(l.rest) == 0:
		return false
	case flag.NoOptDefVal == "":
		l.flags = append(l.flags, arg, l.next())
	case len(l.rest) > 0 && isNumber(l.rest[0]):
		l.flags = append(l.flags, arg+"="+l.next())
	default:
		l.flags = append(l.flags, arg)
	}
	if flag.Value.Type() == "stringSlice" {
		l.list = flag
	}
	return true
}

func isNumber(word string) bool {
	_, err := strconv.ParseFloat(word, 64)
	return err == nil || word == "-.inf"
}

func isFlag(cmd *cobra.Command, arg string) bool {
	if len(arg) < 2 || arg[0] != '-' {
		return false
	}
	return !isNumber(arg) || len(arg) == 2 && cmd.Flags().ShorthandLookup(arg[1:]) != nil
}

// awaitingValue returns the flag that a word ends with, if that can take a value and has none yet.
func awaitingValue(cmd *cobra.Command, arg string) *pflag.Flag {
	takesValue := func(flag *pflag.Flag) bool { return flag != nil && flag.Value.Type() != "bool" }
	if name, long := strings.CutPrefix(arg, "--"); long {
		if flag := cmd.Flags().Lookup(name); takesValue(flag) {
			return flag
		}
		return nil
	}
	for i := 1; i < len(arg); i++ {
		if flag := cmd.Flags().ShorthandLookup(arg[i : i+1]); takesValue(flag) {
			if i == len(arg)-1 {
				return flag
			}
			break
		}
	}
	return nil
}
