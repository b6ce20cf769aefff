package resolve

import (
	"cmp"
	"fmt"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/gyre-ros/gyre/internal/keystore"
	"github.com/gyre-ros/gyre/internal/rosname"
	"github.com/gyre-ros/gyre/launch/internal/plan"
	"github.com/gyre-ros/gyre/launch/internal/syntax"
)

const (
	overrideVariable = "ROS_SECURITY_ENCLAVE_OVERRIDE"
	// launcherEnclave is that of the launcher's own node.
	launcherEnclave = "/gyre_launch"
)

// enclaveArguments gives a node its enclave under a keystore, and returns the ROS arguments that make it announce that.
// The enclave has the node's full name, or that of its program where only the program knows the node's.
func (r *resolver) enclaveArguments(p *plan.Process, words []string, namespace, program string) []string {
	if r.Keystore == "" || enclaveIn(words) != "" {
		return nil
	}
	p.Enclave = cmp.Or(p.Node, rosname.Join(cmp.Or(namespace, "/"), asToken(cmp.Or(p.Name, filepath.Base(program)))))
	return []string{"--enclave", p.Enclave}
}

// enclaveIn returns the enclave that a command line's ROS arguments choose, or "".
func enclaveIn(words []string) (enclave string) {
	inside := false
	for i, word := range words {
		inside = word == "--ros-args" || inside && word != "--"
		if inside && (word == "-e" || word == "--enclave") && i+1 < len(words) {
			enclave = words[i+1]
		}
	}
	return enclave
}

var notInToken = regexp.MustCompile(`^[0-9]|[^A-Za-z0-9_]+`)

// asToken turns the name of a program into a part of a ROS name.
func asToken(name string) string { return notInToken.ReplaceAllString(name, "_") }

// secure gives every process an enclave and the variables that enforce it, whatever the launch file has set them to.
// It is the variables that choose the files, because they reach a node within a script too.
func (r *resolver) secure() error {
	folder, err := filepath.Abs(r.Keystore)
	if err != nil {
		return err
	}
	r.plan.Keystore = folder
	for p := range plan.All[*plan.Process](r.plan) {
		if override := plan.Getenv(p.Env, overrideVariable); override != plan.Getenv(r.plan.Env, overrideVariable) {
			p.Enclave = cmp.Or(override, p.Enclave) // the launch file's choice, and not that of the user's shell
		}
		p.Enclave = cmp.Or(p.Enclave, enclaveIn(p.Command), "/"+asToken(p.Name))
		if err := keystore.CheckName(p.Enclave); err != nil {
			return fmt.Errorf("%s: %w", p.Name, err)
		}
		if middleware := plan.Getenv(p.Env, "RMW_IMPLEMENTATION"); strings.Contains(middleware, "zenoh") {
			return fmt.Errorf("%s would run on %s, which DDS Security does not protect", p.Name, middleware)
		}
		if p.Launcher {
			r.warnf(syntax.Position{}, "all nodes that ros2 launch starts share the enclave %s", p.Enclave)
		}
		p.Env = plan.WithVariables(p.Env, securityVariables(folder, p.Enclave))
	}
	if r.Observes || r.plan.JoinsGraph() {
		r.plan.Enclave = launcherEnclave
		r.plan.OwnEnv = securityVariables(folder, launcherEnclave)
	}
	return nil
}

func securityVariables(keystore, enclave string) []string {
	return []string{"ROS_SECURITY_ENABLE=true", "ROS_SECURITY_STRATEGY=Enforce", "ROS_SECURITY_KEYSTORE=" + keystore, overrideVariable + "=" + enclave}
}
