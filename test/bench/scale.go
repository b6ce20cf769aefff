package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/gyre-ros/gyre/rmw/bag"
	"github.com/gyre-ros/gyre/test/peers"
)

const (
	// The large system has ten times the nodes of the small one, and each node has ten topics.
	smallSystem, largeSystem = 20, 200
	// maxGrowth bounds the ratio of a verb's CPU time on the two.
	maxGrowth = 15
	// maxRecorderMemory bounds the recorder's peak resident memory, in bytes.
	maxRecorderMemory = 200e6
	// recordedRounds is how many messages of each topic the recorder must keep.
	recordedRounds = 5
	// scaleRepeats is how often a verb runs. The least CPU time counts, as the others include noise.
	scaleRepeats = 2
	// scaleTimeout bounds all that is done with one system.
	scaleTimeout = 10 * time.Minute
)

const recordVerb = "bag record -a -o bag"

// scaleVerbs are the command lines that are measured after the recorder, in the folder of its bag.
var scaleVerbs = []string{
	"bag info bag", "bag cat bag",
	"topic list -t", "topic info -v /diagnostics", "topic type /unit1/odom", "topic find std_msgs/msg/String",
	"topic echo --once /diagnostics", "topic pub --once /unit1/odom {}",
	"topic hz --timeout 3 /unit1/odom", "topic bw --timeout 3 /unit1/odom", "topic delay --timeout 3 /tick",
	"node list", "node info /unit1/driver",
	"service list -t", "service info /reset", "service type /reset", "service find std_srvs/srv/Empty", "service call /reset",
	"action list -t", "action info /count", "action type /count", "action find example_interfaces/action/Fibonacci", "action send_goal /count",
	"param list", "param get /unit1/driver gain", "param set /unit1/driver gain 2", "param describe /unit1/driver gain",
	"param dump /unit1/driver", "param load /unit1/driver gain.yaml", "param delete /unit1/driver note",
	"lifecycle nodes", "lifecycle get", "lifecycle list /unit1/driver", "lifecycle set /unit1/driver configure",
	"tf echo --once world unit1", "tf tree -d 0.2",
	"doctor", "graph", "top --once", "bag play -r 100 bag",
}

// undo has the commands that let a verb succeed once more.
var undo = map[string]string{
	"param delete /unit1/driver note":       "param set /unit1/driver note 1",
	"lifecycle set /unit1/driver configure": "lifecycle set /unit1/driver cleanup",
}

// scaleCosts is what the verbs cost on one system.
type scaleCosts struct {
	cpu map[string]time.Duration
	// Of the recorder: its peak resident memory in bytes, and the messages that were sent and that it kept.
	memory, sent, kept int64
}

// measureScale writes a Markdown table of the recorder and the verbs that match a pattern. It fails if a
// bound is exceeded.
func measureScale(ctx context.Context, out io.Writer, only string) error {
	wanted, err := regexp.Compile(only)
	if err != nil {
		return fmt.Errorf("-only: %w", err)
	}
	verbs := slices.DeleteFunc(slices.Clone(scaleVerbs), func(verb string) bool { return !wanted.MatchString(verb) })
	small, err := costsOn(ctx, smallSystem, verbs)
	if err != nil {
		return err
	}
	large, err := costsOn(ctx, largeSystem, verbs)
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "\n## The command on a large system\n\n| CPU time of `gyre ...` | %d nodes, %d topics | %d nodes, %d topics | Ratio |\n|---|--:|--:|--:|\n",
		smallSystem, smallSystem*len(unitTopics), largeSystem, largeSystem*len(unitTopics))
	var misses []error
	for _, verb := range append([]string{recordVerb}, verbs...) {
		growth := large.cpu[verb].Seconds() / small.cpu[verb].Seconds()
		fmt.Fprintf(out, "| `%s` | %d ms | %d ms | %.1f |\n", verb, small.cpu[verb].Milliseconds(), large.cpu[verb].Milliseconds(), growth)
		if growth > maxGrowth {
			misses = append(misses, fmt.Errorf("gyre %s costs %.1f times as much, which is more than %d", verb, growth, maxGrowth))
		}
	}
	fmt.Fprintf(out, "\nOn the large system the recorder kept %d of %d messages, in %d MB.\n", large.kept, large.sent, large.memory/1e6)
	if large.kept != large.sent || small.kept != small.sent || large.memory >= maxRecorderMemory {
		misses = append(misses, fmt.Errorf("the recorder must keep every message in under %.0f MB", maxRecorderMemory/1e6))
	}
	return errors.Join(misses...)
}

// scaleRun runs the command beside one system.
type scaleRun struct {
	gyre, dir string
	robot     *robot
	scaleCosts
}

func costsOn(ctx context.Context, nodes int, verbs []string) (costs scaleCosts, err error) {
	ctx, cancel := context.WithTimeout(ctx, scaleTimeout)
	defer cancel()
	r := scaleRun{scaleCosts: scaleCosts{cpu: map[string]time.Duration{}}}
	if r.gyre, err = peers.GyreCommand(); err != nil {
		return costs, err
	}
	if r.dir, err = os.MkdirTemp("", "gyre-scale"); err != nil {
		return costs, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(r.dir)) }()
	if err := os.WriteFile(filepath.Join(r.dir, "gain.yaml"), []byte("/**: {ros__parameters: {gain: 3.0}}\n"), 0o666); err != nil {
		return costs, err
	}
	r.robot = new(robot)
	defer r.robot.close()
	if err := r.robot.start(ctx, nodes); err != nil {
		return costs, err
	}
	if err := r.record(ctx); err != nil {
		return costs, err
	}
	go r.robot.keepPublishing(ctx)
	for _, verb := range verbs {
		if err := r.measure(ctx, verb); err != nil {
			return costs, err
		}
	}
	return r.scaleCosts, nil
}

// verbRun is one run of the command.
type verbRun struct {
	*exec.Cmd
	stderr strings.Builder
}

func (r *scaleRun) command(ctx context.Context, verb string) *verbRun {
	v := &verbRun{Cmd: exec.CommandContext(ctx, r.gyre, strings.Fields(verb)...)}
	v.Dir = r.dir
	v.Env = []string{"ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST"} // and none of the user's settings
	v.Stderr = &v.stderr
	return v
}

// cost returns the CPU time of a run that has ended with an error, which may be nil.
func (v *verbRun) cost(err error) (time.Duration, error) {
	// A listing that gave up on discovery would look cheap.
	if text := v.stderr.String(); err != nil || strings.Contains(text, "has not answered in time") {
		return 0, errors.Join(fmt.Errorf("%v: %.2000s", v.Cmd, text), err)
	}
	return v.ProcessState.UserTime() + v.ProcessState.SystemTime(), nil
}

func (r *scaleRun) measure(ctx context.Context, verb string) error {
	for range scaleRepeats {
		v := r.command(ctx, verb)
		cpu, err := v.cost(v.Run())
		if err != nil {
			return err
		}
		r.cpu[verb] = min(cpu, cmp.Or(r.cpu[verb], cpu))
		if undo[verb] != "" {
			v = r.command(ctx, undo[verb])
			if _, err := v.cost(v.Run()); err != nil {
				return err
			}
		}
		if strings.Contains(verb, "--timeout") { // it is long enough to be steady
			break
		}
	}
	if *verbose {
		fmt.Fprintf(os.Stderr, "%d nodes: %s: %v\n", len(r.robot.nodes), verb, r.cpu[verb])
	}
	return nil
}

func (r *scaleRun) record(ctx context.Context) error {
	v := r.command(ctx, recordVerb)
	if err := v.Start(); err != nil {
		return err
	}
	peak := make(chan int64, 1)
	go func() { peak <- peakMemory(v.Process.Pid) }()
	err := r.robot.publishToRecorder(ctx, recordedRounds)
	err = errors.Join(err, v.Process.Signal(os.Interrupt), v.Wait())
	if r.cpu[recordVerb], err = v.cost(err); err != nil {
		return err
	}
	r.memory = <-peak
	if r.memory == 0 {
		return errors.New("the recorder's memory cannot be read from /proc")
	}
	b, err := bag.Open(ctx, filepath.Join(r.dir, "bag"))
	if err != nil {
		return err
	}
	r.sent = int64(recordedRounds * len(r.robot.topics))
	for topic, count := range b.Counts {
		if strings.HasPrefix(topic.Name, "/unit") {
			r.kept += count
		}
	}
	return nil
}

// peakMemory follows a process to its end, and returns its peak resident memory in bytes. The peak in a
// child's resource usage will not do, since Linux starts it from the parent's.
func peakMemory(pid int) (peak int64) {
	for ; ; time.Sleep(5 * time.Millisecond) {
		status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid)) // it is gone at the end
		_, line, _ := strings.Cut(string(status), "VmHWM:")
		var kilobytes int64
		if _, err := fmt.Sscan(line, &kilobytes); err != nil {
			return peak
		}
		peak = kilobytes << 10
	}
}
