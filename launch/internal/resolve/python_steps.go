package resolve

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/gyre-ros/gyre/internal/rosargs"
	"github.com/gyre-ros/gyre/internal/rosname"
	"github.com/gyre-ros/gyre/internal/rosparam"
	"github.com/gyre-ros/gyre/launch/internal/plan"
	"github.com/gyre-ros/gyre/launch/internal/python"
	"github.com/gyre-ros/gyre/launch/internal/syntax"
)

// takeSteps adds all steps of an evaluated file to the plan, or none and says why. What would be an error in an XML
// file, such as a missing program, is only such a reason: ros2 launch goes on without the process.
func (r *resolver) takeSteps(reply *python.Reply) error {
	if why := reply.Unplanned; why != nil {
		return because(why.At, errors.New(why.Text))
	}
	steps, err := r.pythonSteps(reply.Steps)
	if err != nil {
		return err
	}
	for line := range strings.Lines(reply.Printed) {
		r.add(&plan.Log{Level: "INFO", Message: strings.TrimRight(line, "\r\n")})
	}
	*r.steps = append(*r.steps, steps...)
	return nil
}

// because adds a short position to the reason for handing a file over, if there is one.
func because(at syntax.Position, why error) error {
	if why == nil {
		return nil
	}
	return fmt.Errorf("%w (%s:%d)", why, filepath.Base(at.File), at.Line)
}

func (r *resolver) pythonSteps(from []python.Step) ([]plan.Step, error) {
	var steps []plan.Step
	for _, s := range from {
		step, err := r.pythonStep(s)
		if err != nil {
			return nil, err
		}
		if load, ok := step.(*plan.Load); !ok || load.Components != nil {
			steps = append(steps, step)
		}
	}
	return steps, nil
}

func (r *resolver) pythonStep(s python.Step) (plan.Step, error) {
	switch {
	case s.Process != nil:
		return r.pythonProcess(s.Process)
	case s.Load != nil:
		return r.pythonLoad(s.Load)
	case s.Timer != nil:
		return r.pythonTimer(s.Timer)
	case s.Log != nil:
		return s.Log, nil
	case s.Shutdown != nil:
		return s.Shutdown, nil
	}
	return nil, errors.New("its evaluation gave a step of an unknown kind")
}

func (r *resolver) pythonProcess(from *python.Process) (*plan.Process, error) {
	p := &plan.Process{
		Name: from.Name, Command: from.Command, Dir: from.Cwd, Output: from.Output, TTY: from.TTY,
		ActivateWithin: pythonActivation(from.Autostart),
	}
	err := r.completeProcess(p, from)
	if err != nil {
		return nil, because(from.At, fmt.Errorf("%s: %w", p.Name, err))
	}
	r.countProcess(from.At, p)
	var errStart, errExit error
	p.OnStart, errStart = r.pythonSteps(from.OnStart)
	p.OnExit, errExit = r.pythonSteps(from.OnExit)
	if err := cmp.Or(errStart, errExit); err != nil {
		return nil, err
	}
	// A Shutdown at the first exit is what Required does, which also passes the status on.
	if i := slices.IndexFunc(p.OnExit, isShutdown); i >= 0 {
		p.OnExit = slices.Delete(p.OnExit, i, i+1)
		p.Required = true
		p.Respawn = nil
	}
	if p.Respawn != nil && len(p.OnStart)+len(p.OnExit) > 0 {
		return nil, because(from.At, fmt.Errorf("%s both respawns and has event handlers", p.Name))
	}
	return p, nil
}

func isShutdown(step plan.Step) bool {
	_, is := step.(*plan.Shutdown)
	return is
}

func pythonActivation(autostart bool) time.Duration {
	if autostart {
		return pythonActivateTimeout
	}
	return 0
}

// completeProcess sets what has to be parsed or looked for.
func (r *resolver) completeProcess(p *plan.Process, from *python.Process) (err error) {
	if len(p.Command) == 0 {
		return errors.New("the command is empty")
	}
	if p.Dir != "" && !isDir(p.Dir) {
		return fmt.Errorf("there is no folder %s", p.Dir)
	}
	var errTerm, errKill, errDelay, errMaxDelay error
	p.SigtermTimeout, errTerm = syntax.Seconds(from.SigtermTimeout)
	p.SigkillTimeout, errKill = syntax.Seconds(from.SigkillTimeout)
	if from.Respawn {
		p.Respawn = &plan.Respawn{MaxRetries: from.RespawnMaxRetries}
		p.Respawn.Delay, errDelay = syntax.Seconds(from.RespawnDelay)
		p.Respawn.MaxDelay, errMaxDelay = syntax.Seconds(cmp.Or(from.RespawnMaxDelay, "0"))
	}
	if err := cmp.Or(errTerm, errKill, errDelay, errMaxDelay, syntax.CheckChoice("output", p.Output)); err != nil {
		return err
	}
	if from.IsNode {
		err = r.readNodeArguments(p)
		if err != nil {
			return err
		}
	}
	if from.Shell { // the words are the script, as the file's author expects
		p.Command = []string{"/bin/sh", "-c", strings.Join(p.Command, " ")}
		if runtime.GOOS == "windows" {
			copy(p.Command, []string{"cmd.exe", "/c"})
		}
	}
	r.scoped(from.At, func() {
		r.changeEnv(from.At, from.Env)
		p.Env, p.Assigned = r.scope.env.list(), r.scope.assigned
		p.Path, err = r.lookPath(syntax.Position{}, p.Command[0], p.Dir)
	})
	return err
}

// readNodeArguments finds a node's name and parameters in its command, and gives it its enclave.
func (r *resolver) readNodeArguments(p *plan.Process) error {
	const placeholder = "_unnamed_by_the_launch_file"
	// What comes before is for a launch-prefix or the program, however much it looks like a remap rule.
	args, err := rosargs.Parse(p.Command[max(slices.Index(p.Command, "--ros-args"), 0):])
	if err != nil {
		return err
	}
	name, namespace, err := args.Node(placeholder, "/")
	if err != nil {
		return err
	}
	p.Params = args.Params.For(rosname.Join(namespace, name))
	if name != placeholder {
		p.Node = rosname.Join(namespace, name)
	}
	p.Command = append(p.Command, r.enclaveArguments(p, p.Command, namespace, p.Command[0])...)
	return nil
}

func (r *resolver) pythonLoad(from *python.Load) (*plan.Load, error) {
	load := &plan.Load{Container: "/" + strings.TrimPrefix(from.Container, "/")}
	load.Env, load.Assigned = r.envWith(from.At, from.Env)
	for _, c := range from.Components {
		r.charge(from.At, actionWork)
		load.Components = append(load.Components, plan.Component{
			Package: c.Package, Plugin: c.Plugin, Name: c.Name, Namespace: c.Namespace, Remaps: c.Remaps,
			Params: plainParams(c.Parameters), Extra: plainParams(c.Extra), ActivateWithin: pythonActivation(c.Autostart),
		})
	}
	return load, because(from.At, rosname.CheckTopic(load.Container))
}

func plainParams(from []python.Parameter) (params []rosparam.Param) {
	for _, p := range from {
		params = append(params, p.Param)
	}
	return params
}

func (r *resolver) pythonTimer(from *python.Timer) (*plan.Timer, error) {
	period, err := syntax.Seconds(from.Period)
	if err != nil {
		return nil, because(from.At, err)
	}
	timer := &plan.Timer{Period: period, SimTime: from.SimTime, CancelOnShutdown: from.CancelOnShutdown}
	if timer.SimTime {
		timer.Env, timer.Assigned = r.envWith(from.At, from.Env)
	}
	timer.Steps, err = r.pythonSteps(from.Steps)
	return timer, err
}
