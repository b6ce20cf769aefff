package cli

import (
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func newPlayRoot() *cobra.Command {
	root, play := &cobra.Command{Use: "gyre"}, &cobra.Command{Use: "play", Args: cobra.ExactArgs(1)}
	root.AddCommand(play, &cobra.Command{Use: "other"})
	root.PersistentFlags().String("path", "", "")
	readLikeROS2(play)
	play.Flags().StringSlice("topics", nil, "")
	play.Flags().StringArray(rosArgsFlag, nil, "")
	play.Flags().BoolP("loop", "l", false, "")
	play.Flags().BoolP("once", "1", false, "")
	play.Flags().Float64P("rate", "r", 1, "")
	play.Flags().Float64("clock", 0, "")
	play.Flags().Lookup("clock").NoOptDefVal = "40"
	return root
}

var rewritten = map[string]string{
	"play b --topics /a /b -l":         "play --topics /a --topics=/b -l -- b",
	"play --topics /a /b b":            "play --topics /a --topics=/b -- b",
	"play --topics /a b -lr 2":         "play --topics /a -lr 2 -- b",
	"play --clock 100 b":               "play --clock=100 -- b",
	"play --clock b":                   "play --clock -- b",
	"play -r2 -1 -1.5e3 -2 -- -l":      "play -r2 -1 -- -1.5e3 -2 -l",
	"play --path -p b":                 "play --path -p -- b",
	"play b --rate":                    "play b --rate",
	"play b --ros-args":                "play -- b",
	"play --ros-args -r a:=b -- -l b":  "play --ros-args=-r --ros-args=a:=b -l -- b",
	"other -1.5 --topics a b":          "other -1.5 --topics a b",
	"__complete play --topics /a /b x": "__complete play --topics /a /b x",
}

func TestRewrite(t *testing.T) {
	for line, want := range rewritten {
		assert.Equal(t, want, strings.Join(rewrite(newPlayRoot(), strings.Fields(line)), " "), line)
	}
}

func FuzzRewrite(f *testing.F) {
	for line := range rewritten {
		f.Add(line)
	}
	f.Fuzz(func(t *testing.T, line string) {
		args := strings.Split(line, " ")
		result := strings.Join(rewrite(newPlayRoot(), slices.Clone(args)), " ")
		for _, arg := range args {
			if arg != "--"+rosArgsFlag {
				require.Contains(t, result, arg, "no word is lost")
			}
		}
	})
}
