//go:build unix

package launch_test

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/launch"
)

// scripts makes a launch file with shell scripts beside it, given as name and body.
func scripts(t *testing.T, actions string, files ...string) string {
	for i := 1; i < len(files); i += 2 {
		files[i] = "#!/bin/sh\n" + files[i]
	}
	// A script is given to sh, since a file that another goroutine's fork still holds open cannot be run.
	return xml(t, strings.ReplaceAll(actions, `cmd="./`, `cmd="sh $(dirname)/`), files...)
}

func pidOf(t *testing.T, out *screen, name string) int {
	out.await(t, 1, "started "+name)
	pid, err := strconv.Atoi(regexp.MustCompile(name + ` \(pid (\d+)`).FindStringSubmatch(out.String())[1])
	require.NoError(t, err)
	return pid
}

func TestLinesStayWhole(t *testing.T) {
	t.Parallel()
	out, err := run(t, scripts(t, `<for name="i" len="4"><executable cmd="./talk" output="screen"/></for>`,
		"talk", `for i in $(seq 200); do printf 'one '; printf 'two ' >&2; printf 'line\n'; printf 'streams\n' >&2; done
			printf '%0200000d\n' 0; printf unfinished`))
	require.NoError(t, err)
	for i := 1; i <= 4; i++ {
		prefix := fmt.Sprintf("\n[sh-%d] ", i)
		assert.Equal(t, 200, strings.Count(strings.ReplaceAll(out, "\n", "\n\n"), prefix+"one line\n"))
		assert.Equal(t, 200, strings.Count(strings.ReplaceAll(out, "\n", "\n\n"), prefix+"two streams\n"))
		assert.True(t, strings.Contains(out, prefix+strings.Repeat("0", 200000)+"\n"))
		assert.True(t, strings.Contains(out, prefix+"unfinished\n"))
	}
}

func TestOutputKeepsOnlyColours(t *testing.T) {
	t.Parallel()
	file := scripts(t, `<executable cmd="./talk" output="screen"/>`, "talk", `printf '\033[31mred\033[2J\033]0;title\007\377\r\n'`)
	plain, err := run(t, file, launch.WithEnv("NO_COLOR", "1"))
	require.NoError(t, err)
	assert.Contains(t, plain, `[sh-1] red\x1b[2J\x1b]0;title\a\xff`+"\n")
	colored, err := run(t, file, launch.WithEnv("NO_COLOR", ""), launch.WithEnv("CLICOLOR_FORCE", "1"))
	require.NoError(t, err)
	assert.Contains(t, colored, "\x1b[36m[sh-1]\x1b[0m \x1b[31mred"+`\x1b[2J`)
}

func TestOutputGoesWhereTheFileSays(t *testing.T) {
	t.Parallel()
	system, out := start(t, scripts(t, `
		<for_each values="{to: log}; {to: screen}; {to: own_log}; {to: full}">
			<executable cmd="./talk" name="../$(for-var to)" output="$(for-var to)"/>
		</for_each>`, "talk", "echo out; echo err >&2"))
	require.NoError(t, system.Wait(patiently(t)))
	logged := func(name string) string {
		content, err := os.ReadFile(filepath.Join(system.LogDir(), name))
		require.NoError(t, err)
		return string(content)
	}
	lines := func(text string) []string {
		return regexp.MustCompile(`\w+-\d\] (out|err)`).FindAllString(text, -1)
	}
	shown := []string{"log-1] err", "screen-2] out", "screen-2] err", "full-4] out", "full-4] err"}
	assert.ElementsMatch(t, shown, lines(out.String()))
	assert.ElementsMatch(t, append(shown, "log-1] out"), lines(logged("launch.log")))
	assert.Equal(t, "out\n", logged(".._own_log-3-stdout.log"))
	assert.Equal(t, "err\n", logged(".._full-4-stderr.log"))
	assert.ElementsMatch(t, []string{"out", "err"}, strings.Fields(logged(".._own_log-3.log")))
}

func TestEmulateTTY(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("skipped: terminals are emulated on Linux only")
	}
	t.Parallel()
	out, err := run(t, scripts(t, `<executable cmd="./ask" output="screen" emulate_tty="true"/><executable cmd="./ask" output="screen"/>`,
		"ask", "if [ -t 1 ]; then echo terminal; else echo pipe; fi"))
	require.NoError(t, err)
	assert.Contains(t, out, "[sh-1] terminal\n")
	assert.Contains(t, out, "[sh-2] pipe\n")
}

func TestOnlyARequiredProcessEndsTheLaunch(t *testing.T) {
	t.Parallel()
	out, err := run(t, xml(t, `<executable cmd="false"/><timer period="0.1"><log message="still here"/></timer>`))
	require.NoError(t, err)
	assert.Contains(t, out, "error: false-1 ended with status 1")
	assert.Contains(t, out, "still here")

	const bystanders = `<executable cmd="cat"/><timer period="1000"><log message="never"/></timer>`
	out, err = run(t, xml(t, bystanders+`<executable cmd="true" on_exit="shutdown"/>`))
	require.NoError(t, err)
	assert.Contains(t, out, "cat-1 ended with signal 2")

	for command, status := range map[string]int{"exit 7": 7, "kill -KILL $$": 137} {
		_, err = run(t, xml(t, bystanders+`<executable cmd="sh -c '`+command+`'" required="true"/>`))
		var failed *launch.ExitError
		require.ErrorAs(t, err, &failed)
		assert.Equal(t, launch.ExitError{Process: "sh-2", Status: status}, *failed)
	}
}

func TestRespawnHasADelayAndALimit(t *testing.T) {
	t.Parallel()
	began := time.Now()
	out, err := run(t, xml(t, `<executable cmd="false" respawn="true" respawn_delay="0.2" respawn_max_retries="2" on_exit="shutdown"/>`))
	assert.ErrorAs(t, err, new(*launch.ExitError))
	assert.Equal(t, 3, strings.Count(out, "] started false-1"))
	assert.GreaterOrEqual(t, time.Since(began), 400*time.Millisecond)

	system, shown := start(t, xml(t, `<executable cmd="true" respawn="true"/><executable cmd="false" respawn="true" respawn_delay="1000"/>`))
	shown.await(t, 3, "started true-1")
	require.NoError(t, system.Close())
	assert.Equal(t, 1, strings.Count(shown.String(), "started false-2"))
}

func TestStoppingEscalates(t *testing.T) {
	t.Parallel()
	system, out := start(t, scripts(t, `
		<executable cmd="./deaf INT" output="screen" sigterm_timeout="0.05" sigkill_timeout="300"/>
		<let name="sigterm_timeout" value="0.05"/>
		<executable cmd="./deaf INT TERM" output="screen" sigkill_timeout="0.05"/>
		<timer period="0.3" cancel_on_shutdown="false"><log message="late"/><executable cmd="sleep 1000"/></timer>`,
		"deaf", `trap '' "$@"; echo ready; exec sleep 1000`))
	out.await(t, 2, "] ready")
	require.NoError(t, system.Close())
	require.NoError(t, system.Close())
	assert.Contains(t, out.String(), "sh-1 ended with signal 15")
	assert.Contains(t, out.String(), "sh-2 ended with signal 9")
	assert.Contains(t, out.String(), "[launch] late")
}

func TestNoDescendantOutlivesTheLaunch(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("skipped: a process that leaves its group is followed on Linux only")
	}
	t.Parallel()
	system, out := start(t, scripts(t, `<executable cmd="./spawn" output="screen" sigkill_timeout="0.1"/>`,
		"spawn", `trap '' TERM
			(env -i setsid sh -c 'echo child $$; exec sleep 1000' &)
			sleep 1000 & echo child $!
			wait`))
	out.await(t, 2, "] child")
	require.NoError(t, system.Close())
	for _, match := range regexp.MustCompile(`child (\d+)`).FindAllStringSubmatch(out.String(), -1) {
		assert.NoDirExists(t, "/proc/"+match[1])
	}
}

func TestWaitLeavesTheLaunchRunning(t *testing.T) {
	t.Parallel()
	system, out := start(t, xml(t, `<executable cmd="cat"/>`))
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	require.ErrorIs(t, system.Wait(ctx), context.Canceled)
	assert.NoError(t, syscall.Kill(pidOf(t, out, "cat-1"), 0))
}

func TestAProgramThatCannotStartFailsTheLaunch(t *testing.T) {
	t.Parallel()
	out, err := run(t, xml(t, `<executable cmd="cat"/><executable cmd="./script"/><executable cmd="echo"/>`, "script", "#!/no/such/shell\n"))
	assert.ErrorContains(t, err, "cannot start script-2")
	assert.Contains(t, out, "cat-1 ended")
	assert.NotContains(t, out, "echo-3")
}

func TestNothingStartsUnlessAllGoProgramsBuild(t *testing.T) {
	testenv.Long(t)
	for source, want := range map[string]string{
		"package main\nfunc main() { oops }": "undefined: oops",
		"package library":                    "no main packages",
	} {
		t.Setenv("GOCACHE", goEnv(t, "GOCACHE"))
		t.Setenv("XDG_CACHE_HOME", t.TempDir())
		out, err := run(t, xml(t, `<executable cmd="cat"/><node go="./node"/>`, "go.mod", "module example.com/m\n", "node/main.go", source))
		assert.ErrorContains(t, err, want)
		assert.NotContains(t, out, "started")
	}
}

func TestAGoProgramIsBuiltOnceAndFollowsItsSource(t *testing.T) {
	testenv.Long(t)
	t.Setenv("GOCACHE", goEnv(t, "GOCACHE"))
	t.Setenv("XDG_CACHE_HOME", t.TempDir())
	file := xml(t, `<node go="."/><node go="./"/><node go="example.com/robot/v2"/>`, "go.mod", "module example.com/robot/v2\n")
	for _, word := range []string{"first", "second"} {
		source := fmt.Sprintf("package main\nfunc main() { println(%q) }", word)
		require.NoError(t, os.WriteFile(filepath.Join(filepath.Dir(file), "main.go"), []byte(source), 0o644))
		out, err := run(t, file)
		require.NoError(t, err)
		assert.Equal(t, 2, strings.Count(out, "] building"), "the folder, and the import path")
		assert.Equal(t, 3, strings.Count(out, "] "+word))
	}
}

func goEnv(t *testing.T, name string) string {
	value, err := exec.CommandContext(t.Context(), "go", "env", name).Output()
	require.NoError(t, err)
	return strings.TrimSpace(string(value))
}

// awkward holds values that would be split, run or reinterpreted if they were treated as syntax.
var awkward = []string{
	"two  words", " padded ", "it's", `"half`, `back\slash\`, "$(command 'false')", "`false`; false | false & $HOME *",
	"key: value", "text # no comment", "- item", "{a: 1}", "[unclosed", "'a' and 'b'", "[a] # b]", "*alias", "&anchor !tag", "null", "~", "y",
	"line\n  other: 1\n\tend", "--ros-args", "ünï 机器人 \x1b[0m", "2026-01-02", "[[0, 1], [2, 3]]", "a:=b c",
}

func TestAValueStaysOneValue(t *testing.T) {
	t.Parallel()
	file := xml(t, `<for name="i" len="$(var count)">
		<let name="v" value="$(var v$(index i))"/>
		<set_env name="RECORDS" value="$(var records$(index i))"/>
		<set_parameter name="scoped" value="$(var v)"/>
		<let name="record" value="$(exec-in-pkg record demo)"/>
		<executable cmd="$(var record) plain $(var v) '&lt;$(var v)>' $(command 'printf [%s] $(var v)')"/>
		<executable cmd="$(var record) shell '$(var v)' &quot;'&lt;$(var v)>'&quot; '&quot;[$(var v)]&quot;'" shell="true"/>
		<node exec="$(var record)">
			<param name="inline" value="$(var v)"/>
			<param from="$(dirname)/p.yaml" allow_substs="true"/>
		</node></for>`, "p.yaml", "/**:\n  ros__parameters: # $(var unset)\n    quoted: '$(var v)'\n    within: <$(var v)>\n")
	opts := []launch.Option{launch.WithArg("count", strconv.Itoa(len(awkward)))}
	var records []string
	for i, value := range awkward {
		records = append(records, t.TempDir())
		opts = append(opts, launch.WithArg(fmt.Sprint("v", i), value), launch.WithArg(fmt.Sprint("records", i), records[i]))
	}
	_, err := run(t, file, opts...)
	require.NoError(t, err)
	for i, value := range awkward {
		files, err := filepath.Glob(filepath.Join(records[i], "*"))
		require.NoError(t, err)
		require.Len(t, files, 3)
		for _, file := range files {
			content, err := os.ReadFile(file)
			require.NoError(t, err)
			args := strings.Split(strings.TrimSuffix(string(content), "\x00"), "\x00")[3:]
			if args[0] != "--ros-args" {
				assert.Equal(t, []string{value, "<" + value + ">", "[" + value + "]"}, args[1:], args[0])
				continue
			}
			got := map[string]any{}
			for _, p := range readArguments(t, args).Params.For("/n") {
				got[p.Name] = p.Value.Any()
			}
			assert.Equal(t, map[string]any{"scoped": value, "inline": value, "quoted": value, "within": "<" + value + ">"}, got)
		}
	}
}

func TestTheShellGetsPlainWordsAndRunsNoResult(t *testing.T) {
	t.Parallel()
	spaced := write(t, "a b", "")
	cases := []struct {
		words, value, want string
		warns              bool
	}{
		{"$(var v)", "/scan /odom", "/scan,/odom,", false},
		{"a $(var v) b", " --rate  2\tné\n", "a,--rate,2,né,b,", false},
		{"a $(var v) b", "", "a,b,", false},
		{"$(var v)", "* ~ /cam.*", "*,~,/cam.*,", false},
		{"$(var v)", spaced, spaced + ",", false},
		{"'$(var v)' '$(var none '')'", "a b", "a b,,", false},
		{"--list=$(var v)", "a b", "--list=a b,", true},
		{"$(var v)", "a; echo ran", "a; echo ran,", true},
		{"$(var v)", "a $(echo ran) `echo ran`", "a $(echo ran) `echo ran`,", true},
		{"$(var v)", "a\necho ran", "a,echo,ran,", false},
		{"a; X=$(var v) printf b,", "1 echo ran", "a,b,", true},
	}
	var actions string
	var opts []launch.Option
	for i, c := range cases {
		actions += fmt.Sprintf(`<let name="v" value="$(var v%d)"/><executable cmd="$(var prefix '') printf %%s, %s" shell="true" output="screen"/>`+"\n", i, c.words)
		opts = append(opts, launch.WithArg(fmt.Sprint("v", i), c.value))
	}
	out, err := run(t, xml(t, actions), opts...)
	require.NoError(t, err)
	for i, c := range cases {
		assert.Contains(t, out, fmt.Sprintf("[printf-%d] %s\n", i+1, c.want))
		assert.Equal(t, c.warns, strings.Contains(out, fmt.Sprintf("warning: test.launch.xml:%d:", i+1)), c.words)
	}
}

// linkToShell makes a program that a test can take away.
func linkToShell(t *testing.T) string {
	path := filepath.Join(t.TempDir(), "sh")
	require.NoError(t, os.Symlink("/bin/sh", path))
	return path
}

func TestARespawnOutlastsAMissingProgram(t *testing.T) {
	t.Parallel()
	program := linkToShell(t)
	system, out := start(t, xml(t, `<executable cmd="cat"/>
		<executable cmd="`+program+`" respawn="true" on_exit="shutdown"/>`))
	require.NoError(t, os.Remove(program))
	require.NoError(t, syscall.Kill(pidOf(t, out, "sh-2"), syscall.SIGKILL))
	out.await(t, 1, "no such file")
	require.NoError(t, os.WriteFile(program, []byte("half written"), 0o644))
	out.await(t, 1, "permission denied")
	require.NoError(t, os.Rename(linkToShell(t), program))
	out.await(t, 2, "started sh-2")
	assert.NotContains(t, out.String(), "stopping")
	require.NoError(t, system.Close())
	assert.Equal(t, 2, strings.Count(out.String(), "cannot restart sh-2 yet"))
}

func TestAProgramThatStaysMissingUsesUpItsRetries(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	program := linkToShell(t)
	_, err := run(t, xml(t, `<executable cmd="`+program+` -c 'rm `+program+`'" respawn="true" respawn_max_retries="1" on_exit="shutdown"/>`))
	var failed *launch.ExitError
	require.ErrorAs(t, err, &failed)
	assert.Equal(t, launch.ExitError{Process: "sh-1", Status: 127}, *failed)
}
