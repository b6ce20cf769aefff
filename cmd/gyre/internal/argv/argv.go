// Package argv lets cobra take command lines as ros2 takes them: with flags that have several values
// or an optional one, and with negative numbers as arguments.
package argv

import (
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const annotation = "argv"

// Enable makes [Rewrite] apply to a command.
func Enable(cmd *cobra.Command) {
	if cmd.Annotations == nil {
		cmd.Annotations = map[string]string{}
	}
	cmd.Annotations[annotation] = "ros2"
}

// Rewrite returns a command line that pflag reads as ros2 would read the given one.
//
// A string slice flag takes all the words that follow it, but leaves the last if the command lacks its
// argument. A flag with an optional value takes a number that follows it.
func Rewrite(root *cobra.Command, args []string) []string {
	cmd, rest, err := root.Find(args)
	if err != nil || cmd.Annotations[annotation] == "" {
		return args
	}
	cmd.InheritedFlags() // merges them into its own
	var flags, words []string
	var list *pflag.Flag // the flag that is taking words
	lastTaken := -1
	for i := 0; i < len(rest); i++ {
		switch arg := rest[i]; {
		case arg == "--":
			words, i = append(words, rest[i+1:]...), len(rest)
		case isFlag(cmd, arg):
			flags, list = append(flags, arg), nil
			flag := awaitingValue(cmd, arg)
			if flag == nil {
				continue
			}
			if flag.NoOptDefVal == "" {
				if i++; i == len(rest) {
					return args // and pflag reports the missing value
				}
				flags = append(flags, rest[i])
			} else if i+1 < len(rest) && isNumber(rest[i+1]) {
				i++
				flags[len(flags)-1] += "=" + rest[i]
			}
			if flag.Value.Type() == "stringSlice" {
				list = flag
			}
		case list != nil:
			lastTaken, flags = len(flags), append(flags, "--"+list.Name+"="+arg)
		default:
			words = append(words, arg)
		}
	}
	if lastTaken >= 0 && len(words) == 0 && cmd.ValidateArgs(nil) != nil {
		_, word, _ := strings.Cut(flags[lastTaken], "=")
		words, flags = []string{word}, slices.Delete(flags, lastTaken, lastTaken+1)
	}
	return slices.Concat(strings.Fields(cmd.CommandPath())[1:], flags, []string{"--"}, words)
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
