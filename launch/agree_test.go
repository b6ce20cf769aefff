//go:build unix

package launch_test

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/rosargs"
	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/launch"
)

var update = flag.Bool("update", false, "write what ros2 launch starts to testdata/agree/*.started")

// The files in testdata/agree start only programs that write down how they were started. Beside each
// is what they wrote under ROS 2 Jazzy's launcher, or under Lyrical's for those in the folder of that name.
func eachAgreedFile(t *testing.T, lyrical bool, run func(t *testing.T, file string, env map[string]string)) {
	files, err := filepath.Glob(testdata(t, "agree/*.launch.*ml"))
	require.NoError(t, err)
	require.NotEmpty(t, files)
	if lyrical {
		newer, err := filepath.Glob(testdata(t, "agree/lyrical/*.launch.*ml"))
		require.NoError(t, err)
		require.NotEmpty(t, newer)
		files = append(files, newer...)
	}
	for _, file := range files {
		t.Run(filepath.Base(file), func(t *testing.T) {
			env := map[string]string{
				"RECORDS": t.TempDir(), "ROS_LOG_DIR": t.TempDir(), "TMPDIR": t.TempDir(), "T_INHERITED": "inherited",
				"AMENT_PREFIX_PATH": testdata(t, "install") + ":" + os.Getenv("AMENT_PREFIX_PATH"),
				"PATH":              testdata(t, "install/lib/demo") + ":" + os.Getenv("PATH"),
			}
			if strings.Contains(file, "components") {
				env["PEER"] = peer(t)
			}
			run(t, file, env)
			got := started(t, env["RECORDS"])
			if *update && strings.Contains(t.Name(), "ROS2") {
				require.NoError(t, os.WriteFile(file+".started", []byte(got), 0o644))
			}
			want, err := os.ReadFile(file + ".started")
			require.NoError(t, err)
			assert.Equal(t, string(want), got)
		})
	}
}

func TestStartsTheAgreedProcesses(t *testing.T) {
	t.Parallel()
	eachAgreedFile(t, true, func(t *testing.T, file string, env map[string]string) {
		opts := []launch.Option{launch.WithArg("given", "value"), launch.WithOutput(t.Output())}
		for name, value := range env {
			opts = append(opts, launch.WithEnv(name, value))
		}
		plan, err := launch.Load(t.Context(), file, opts...)
		require.NoError(t, err)
		system, err := plan.Start(patiently(t))
		require.NoError(t, err)
		defer system.Close()
		require.NoError(t, system.Wait(patiently(t)))
	})
}

func TestROS2LaunchStartsTheAgreedProcesses(t *testing.T) {
	ros2 := needROS2(t)
	eachAgreedFile(t, os.Getenv("ROS_DISTRO") == "lyrical", func(t *testing.T, file string, env map[string]string) {
		cmd := exec.CommandContext(patiently(t), ros2, "launch", file, "given:=value")
		cmd.Env, cmd.Stdout, cmd.Stderr = os.Environ(), t.Output(), t.Output()
		for name, value := range env {
			cmd.Env = append(cmd.Env, name+"="+value)
		}
		require.NoError(t, cmd.Run())
	})
}

func needROS2(t *testing.T) string {
	t.Helper()
	ros2, err := exec.LookPath("ros2")
	if err != nil {
		t.Skip("skipped: ros2 is not in the PATH; source a ROS 2 installation")
	}
	if exec.CommandContext(patiently(t), ros2, "launch", "--help").Run() != nil {
		t.Skip("skipped: this ros2 has no launch command; install ros2launch")
	}
	testenv.NeedIsolation(t)
	return ros2
}

// started describes the records in a folder, in an order that does not depend on timing.
func started(t *testing.T, folder string) string {
	files, err := filepath.Glob(filepath.Join(folder, "*"))
	require.NoError(t, err)
	var records []string
	for _, file := range files {
		content, err := os.ReadFile(file)
		require.NoError(t, err)
		if items := strings.Split(string(content), "\x00"); len(items) > 1 {
			records = append(records, describeRecord(t, items[0], items[1], items[2:len(items)-1]))
		} else { // a container's list of requests
			records = append(records, items[0])
		}
	}
	slices.Sort(records)
	return strings.ReplaceAll(strings.Join(records, ""), filepath.Dir(testdata(t, "")), ".")
}

// describeRecord shows parameters as the node would see them, since two launchers spell them differently.
func describeRecord(t *testing.T, dir, env string, command []string) string {
	shown := slices.Clone(command)
	for i, arg := range command[1:] {
		switch command[i] {
		case "--params-file":
			shown[i+1] = "FILE"
		case "-p":
			shown[i+1], _, _ = strings.Cut(arg, ":=")
		}
	}
	text := fmt.Sprintf("%s %q\n  in %s with %q\n", shown[0], shown[1:], dir, strings.Split(env, "\n"))
	args := readArguments(t, command)
	name, namespace, err := args.Node("unnamed", "/")
	require.NoError(t, err)
	for _, p := range args.Params.For(strings.TrimSuffix(namespace, "/") + "/" + name) {
		text += fmt.Sprintf("  %s: %s (%v)\n", p.Name, p.Value.YAML(), p.Value.Type)
	}
	return text
}

// readArguments parses a recorded command, which has the content of each parameter file for its name.
func readArguments(t *testing.T, command []string) *rosargs.Args {
	command = slices.Clone(command)
	for i, arg := range command[1:] {
		if command[i] == "--params-file" {
			command[i+1] = write(t, "params.yaml", arg)
		}
	}
	args, err := rosargs.Parse(command)
	require.NoError(t, err)
	return args
}
