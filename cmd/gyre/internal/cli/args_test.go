package cli

import (
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/stretchr/testify/assert"
)

func TestRewrite(t *testing.T) {
	for line, want := range map[string]string{
		"play b --topics /a /b -l":         "play --topics /a --topics=/b -l -- b",
		"play --topics /a /b b":            "play --topics /a --topics=/b -- b",
		"play --topics /a b -lr 2":         "play --topics /a -lr 2 -- b",
		"play --clock 100 b":               "play --clock=100 -- b",
		"play --clock b":                   "play --clock -- b",
		"play -r2 -1 -1.5e3 -2 -- -l":      "play -r2 -1 -- -1.5e3 -2 -l",
		"play --path -p b":                 "play --path -p -- b",
		"play b --rate":                    "play b --rate",
		"other -1.5 --topics a b":          "other -1.5 --topics a b",
		"__complete play --topics /a /b x": "__complete play --topics /a /b x",
	} {
		root, play := &cobra.Command{Use: "gyre"}, &cobra.Command{Use: "play", Args: cobra.ExactArgs(1)}
		root.AddCommand(play, &cobra.Command{Use: "other"})
		root.PersistentFlags().String("path", "", "")
		readLikeROS2(play)
		play.Flags().StringSlice("topics", nil, "")
		play.Flags().BoolP("loop", "l", false, "")
		play.Flags().BoolP("once", "1", false, "")
		play.Flags().Float64P("rate", "r", 1, "")
		play.Flags().Float64("clock", 0, "")
		play.Flags().Lookup("clock").NoOptDefVal = "40"
		assert.Equal(t, want, strings.Join(rewrite(root, strings.Fields(line)), " "), line)
	}
}
