package examples

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/test/internal/program"
	"github.com/gyre-ros/gyre/test/peers"
)

func TestTheFirstCommandOfTheREADME(t *testing.T) {
	s := newSystem(t)
	readme, err := os.ReadFile(filepath.Join(testenv.Root(t), "README.md"))
	require.NoError(t, err)
	first := regexp.MustCompile("```sh\n([^#\n]*)").FindSubmatch(readme)
	require.NotNil(t, first)
	args, found := strings.CutPrefix(string(first[1]), "go run ./cmd/gyre ")
	require.True(t, found, "%s", first[1])
	gyre, err := peers.GyreCommand()
	require.NoError(t, err)

	command := append([]string{"-C", testenv.Root(t), "ROS_LOG_DIR=" + t.TempDir(), s.domainVariable(), gyre}, strings.Fields(args)...)
	program.Start(t, "env", command...).Expect("I heard").Succeeds()
}
