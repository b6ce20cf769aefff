//go:build unix

package ros2

import (
	"cmp"
	"encoding/json"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/test/internal/program"
	"github.com/gyre-ros/gyre/test/peers"
)

func TestPythonLaunchFilesStartWhatROS2Starts(t *testing.T) {
	outcomes := compareLaunchers(t, check(filepath.Abs("testdata/share"))(t))
	assert.Zero(t, outcomes.handedOver+outcomes.invalid)
}

// GYRE_LAUNCH_SHARE names a folder that has the share folders of packages, as an installation does. None of their
// nodes is needed or run. A file FILE.args beside a launch file has its arguments.
func TestPublicPythonLaunchFiles(t *testing.T) {
	share := os.Getenv("GYRE_LAUNCH_SHARE")
	if share == "" {
		t.Skip("skipped: GYRE_LAUNCH_SHARE names no folder of packages")
	}
	outcomes := compareLaunchers(t, share)
	t.Logf("%d plans agree, %d files are handed over, and both launchers refuse %d", outcomes.agreed, outcomes.handedOver, outcomes.invalid)
	assert.GreaterOrEqual(t, outcomes.agreed, 4*outcomes.handedOver, "four in five are planned")
}

type launchOutcomes struct{ agreed, handedOver, invalid int }

// compareLaunchers runs each Python launch file with both launchers, and with testdata/standin for every program.
func compareLaunchers(t *testing.T, share string) (outcomes launchOutcomes) {
	use(t, middlewares(t)[0])
	needPackages(t, "ros2launch")
	files := pythonLaunchFiles(t, share)
	require.NotEmpty(t, files)
	stage := newStage(t, share, files)
	for _, file := range files {
		t.Run(strings.ReplaceAll(check(filepath.Rel(share, file))(t), "/", ","), func(t *testing.T) {
			args, _ := os.ReadFile(file + ".args") // most need none
			line := append([]string{"launch", file}, strings.Fields(string(args))...)
			stage.reset(t)
			plan, err := dryRun(t, line[1:]...)
			switch {
			case err != nil:
				t.Log(err)
				require.ErrorContains(t, ros2(t, "", line...).Wait(program.Context(t)), "exit status 1")
				outcomes.invalid++
			case plan.handOver() != "":
				t.Log(plan.handOver())
				outcomes.handedOver++
			default:
				theirs := stage.run(t, plan, "ros2", line)
				require.Equal(t, theirs, stage.run(t, plan, check(peers.GyreCommand())(t), line))
				t.Logf("%d processes, %d components", len(plan.Processes), len(plan.Components))
				outcomes.agreed++
			}
		})
	}
	return outcomes
}

func pythonLaunchFiles(t *testing.T, share string) (files []string) {
	require.NoError(t, filepath.WalkDir(share, func(path string, _ fs.DirEntry, err error) error {
		if err == nil && strings.HasSuffix(path, ".py") && strings.Contains(string(check(os.ReadFile(path))(t)), "def generate_launch_description") {
			files = append(files, path)
		}
		return err
	}))
	return files
}

// stage is the folder of the stand-in, and an installation in which every program is a link to it.
type stage struct{ folder, standIn string }

var (
	reportedLoad = regexp.MustCompile(`: Loaded node '|] loaded /`)
	namedPackage = regexp.MustCompile(`\b(?:package *=|FindPackageShare\(|get_package_share_directory\()\s*['"](\w+)['"]`)
	namedProgram = regexp.MustCompile(`\bexecutable *= *['"]([\w.-]+)['"]|['"](component_container\w*)['"]`)
)

func newStage(t *testing.T, share string, files []string) stage {
	s := stage{folder: check(filepath.EvalSymlinks(t.TempDir()))(t)}
	s.standIn = s.path("standin")
	output, err := exec.CommandContext(t.Context(), "go", "build", "-buildvcs=false", "-o", s.standIn, "./testdata/standin").CombinedOutput()
	require.NoError(t, err, "%s", output)
	check(peers.GyreCommand())(t)

	for _, entry := range check(os.ReadDir(share))(t) {
		s.link(t, filepath.Join(share, entry.Name()), "share", entry.Name())
		s.link(t, os.DevNull, "share/ament_index/resource_index/packages", entry.Name())
	}
	for _, file := range files {
		s.installFor(t, string(check(os.ReadFile(file))(t)))
	}
	for _, name := range []string{"gz", "ruby", "xterm", "tool"} {
		s.link(t, s.standIn, "bin", name)
	}
	t.Setenv("AMENT_PREFIX_PATH", s.folder+":"+os.Getenv("AMENT_PREFIX_PATH"))
	t.Setenv("PATH", s.path("bin")+":"+os.Getenv("PATH"))
	t.Setenv("ROS_LOG_DIR", s.path("scratch"))
	t.Setenv("TMPDIR", s.path("scratch"))
	return s
}

// installFor gives each package that a launch file names each program that it names.
func (s stage) installFor(t *testing.T, source string) {
	for _, pkg := range namedPackage.FindAllStringSubmatch(source, -1) {
		require.NoError(t, os.MkdirAll(s.path("share", pkg[1]), 0o755))
		s.link(t, os.DevNull, "share/ament_index/resource_index/packages", pkg[1])
		for _, name := range namedProgram.FindAllStringSubmatch(source, -1) {
			s.link(t, s.standIn, "lib", pkg[1], cmp.Or(name[1], name[2]))
		}
	}
}

func (s stage) path(parts ...string) string { return filepath.Join(s.folder, filepath.Join(parts...)) }

// link makes a link unless there is one. One to [os.DevNull] is made as an empty file.
func (s stage) link(t *testing.T, target string, parts ...string) {
	path := s.path(parts...)
	require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o755))
	if target == os.DevNull {
		s.write(t, filepath.Join(parts...))
		return
	}
	err := os.Symlink(target, path)
	if !os.IsExist(err) {
		require.NoError(t, err)
	}
}

func (s stage) write(t *testing.T, name string, lines ...string) {
	require.NoError(t, os.WriteFile(s.path(name), []byte(strings.Join(lines, "\n")), 0o644))
}

func (s stage) reset(t *testing.T) {
	for _, name := range []string{"released", "finished", "records", "scratch"} {
		require.NoError(t, os.RemoveAll(s.path(name)))
	}
	require.NoError(t, os.Mkdir(s.path("records"), 0o755))
	require.NoError(t, os.Mkdir(s.path("scratch"), 0o755))
}

// run returns what a launcher has started by its end. The plan only says when to let the stand-ins end: if it has too
// much the wait fails, and if it has too little the launchers' records differ.
func (s stage) run(t *testing.T, plan launchPlan, launcher string, line []string) string {
	s.reset(t)
	nodes, held, foreign := plan.roles()
	s.write(t, "nodes", nodes...)
	s.write(t, "held", held...)
	var containers []*program.Program
	for _, container := range foreign {
		namespace, name := filepath.Split(container)
		containers = append(containers, program.Start(t, s.standIn, "__node:="+name, "__ns:="+filepath.Clean(namespace)))
	}
	running := program.Start(t, launcher, line...)
	first, all := plan.records()
	s.await(t, running, len(foreign)+first)
	s.write(t, "released")
	s.await(t, running, len(foreign)+all)
	// A stand-in that ended now could take its last reply with it.
	loaded := func([]string) bool {
		return len(reportedLoad.FindAllString(running.Output(), -1)) >= len(plan.Components)
	}
	require.NoError(t, running.Await(program.Context(t), "the loads", loaded))
	for _, process := range plan.Processes {
		if process.Autostart && launcher != "ros2" { // which says nothing of it
			running.Expect(process.Node + " is active")
		}
	}
	if slices.ContainsFunc(plan.Processes, func(p plannedProcess) bool { return p.Respawn != nil }) {
		running.Interrupt()
	} else {
		s.write(t, "finished")
	}
	running.Succeeds()
	for _, container := range containers {
		container.Interrupt().Succeeds()
	}
	var records []string
	for _, entry := range check(os.ReadDir(s.path("records")))(t) {
		records = append(records, string(check(os.ReadFile(s.path("records", entry.Name())))(t)))
	}
	assert.Len(t, records, len(foreign)+all, "%s", running.Output())
	slices.Sort(records)
	return strings.Join(records, "\n")
}

func (s stage) await(t *testing.T, launcher *program.Program, records int) {
	for ctx := program.Context(t); ; time.Sleep(20 * time.Millisecond) {
		found := len(check(os.ReadDir(s.path("records")))(t))
		if found >= records {
			return
		}
		require.NoError(t, ctx.Err(), "%d of %d records:\n%s", found, records, launcher.Output())
	}
}

// launchPlan is what a dry run prints as JSON.
type launchPlan struct {
	Processes  []plannedProcess
	Components []struct {
		Container, After string
		Parameters       map[string]json.RawMessage
	}
	Events   []struct{ Kind, Message, After string }
	Warnings []string
}

type plannedProcess struct {
	Name, Node, After   string
	Command             []string
	Env                 map[string]*string
	Parameters          map[string]json.RawMessage
	Autostart, Required bool
	Respawn             *struct{ Delay float64 }
}

func dryRun(t *testing.T, args ...string) (plan launchPlan, err error) {
	command := gyre(t, "launch --dry-run --json", args...)
	err = command.Wait(program.Context(t))
	if err == nil {
		require.NoError(t, json.Unmarshal([]byte(command.Output()), &plan))
	}
	return plan, err
}

// handOver returns the line that says why a file is handed to ros2 launch, or "".
func (p launchPlan) handOver() string {
	for _, warning := range p.Warnings {
		if strings.Contains(warning, "is handed to ros2 launch") {
			return warning
		}
	}
	return ""
}

// roles returns the nodes that must join the graph, the programs that must end last, and the containers that the
// launch does not start.
func (p launchPlan) roles() (nodes, held, foreign []string) {
	for _, c := range p.Components {
		nodes = append(nodes, c.Container)
	}
	slices.Sort(nodes)
	foreign = slices.Compact(slices.Clone(nodes))
	if foreign != nil {
		held = append(held, "standin")
	}
	for _, process := range p.Processes {
		foreign = slices.DeleteFunc(foreign, func(name string) bool { return name == process.Node })
		if process.Autostart {
			nodes = append(nodes, process.Node)
		}
		if process.Required || process.Respawn != nil || slices.Contains(nodes, process.Node) {
			name := process.Command[0]
			if name == "/bin/sh" {
				name = strings.Fields(process.Command[2])[0]
			}
			held = append(held, filepath.Base(name))
		}
	}
	return nodes, held, foreign
}

// records returns how many records there are before any process ends, and in all.
func (p launchPlan) records() (first, all int) {
	count := func(after string) {
		all++
		if !p.followsAnEnd(after) {
			first++
		}
	}
	for _, process := range p.Processes {
		count(process.After)
		if process.Autostart {
			count(process.After)
		}
	}
	for _, c := range p.Components {
		count(c.After)
	}
	return first, all
}

func (p launchPlan) followsAnEnd(after string) bool {
	for _, process := range p.Processes {
		if after == process.Name+" starts" {
			return p.followsAnEnd(process.After)
		}
	}
	return after != ""
}
