package rosargs

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/rosname"
)

// FuzzParse takes a command line with one argument on each line.
func FuzzParse(f *testing.F) {
	for _, line := range []string{
		"prog --ros-args -r __ns:=/a -r n:__node:=m -r rostopic://~/t:={node}/u -- rest a:=b",
		"--ros-args -p n:a.b:=[1,2.5] -p s:='x' --log-level n.m:=debug --log-level warn -e /vault --log-file-name f --disable-rosout-logs",
		"--ros-args -r rosservice://t:=/u -r",
	} {
		f.Add(strings.ReplaceAll(line, " ", "\n"))
	}
	f.Fuzz(func(t *testing.T, text string) {
		line := strings.Split(text, "\n")
		if slices.Contains(line, "--params-file") {
			return // it would read whatever the next word names, and package rosparam fuzzes files
		}
		args, err := Parse(line)
		if err != nil {
			assert.NotContains(t, err.Error(), "\n")
			return
		}
		assert.Equal(t, Strip(line), args.Rest)
		name, namespace, err := args.Node("n", "/ns")
		require.NoError(t, err)
		require.NoError(t, rosname.CheckNode(name))
		require.NoError(t, rosname.CheckNamespace(namespace))
		for _, resolve := range []func(name, node, namespace string) (string, error){args.Topic, args.Service} {
			for _, relative := range []string{"t", "~/t"} {
				if full, err := resolve(relative, name, namespace); err == nil {
					assert.True(t, strings.HasPrefix(full, "/"))
					assert.NoError(t, rosname.CheckTopic(full))
				}
			}
		}
		for _, p := range args.Params.For(rosname.Join(namespace, name)) {
			assert.NotEmpty(t, p.Name)
		}
	})
}
