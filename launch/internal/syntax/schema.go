package syntax

import (
	"maps"
	"strings"
)

// kind says what an attribute holds.
type kind uint8

const (
	text      kind = iota // text with substitutions
	verbatim              // text in which "$(" means nothing
	command               // text that is split into words
	value                 // a parameter's value, which may be a list
	condition             // true, false, 1 or 0
	boolean               // also yes, no, on and off
	seconds
	integer
)

type attrs map[string]kind

// rule is the grammar of one tag.
type rule struct {
	attrs    attrs
	required []string
	// oneOf lists attributes of which exactly one must be given.
	oneOf    []string
	children []string
	// nests tells whether any action may be a child.
	nests bool
}

func (r rule) with(more attrs, children ...string) rule {
	r.attrs = maps.Clone(r.attrs)
	maps.Copy(r.attrs, more)
	r.children = append(children, r.children...)
	return r
}

func (r rule) needs(names ...string) rule {
	r.required = names
	return r
}

func (r rule) needsOneOf(names ...string) rule {
	r.oneOf = names
	return r
}

func (r rule) nesting() rule {
	r.nests = true
	return r
}

var (
	part      = rule{attrs: attrs{}}
	action    = part.with(attrs{"if": condition, "unless": condition})
	nameValue = attrs{"name": text, "value": text}
	autostart = attrs{"autostart": boolean, "autostart_timeout": seconds}
	fromTo    = attrs{"from": text, "to": text}

	process = action.with(attrs{
		"name": text, "cwd": text, "launch-prefix": text, "output": text, "shell": boolean, "emulate_tty": boolean,
		"respawn": boolean, "respawn_delay": seconds, "respawn_max_retries": integer, "respawn_max_delay": seconds,
		"sigterm_timeout": seconds, "sigkill_timeout": seconds, "on_exit": text, "required": boolean,
	}, "env", "wait_for", "watchdog")
	node = process.with(attrs{
		"pkg": text, "exec": text, "go": text, "namespace": text, "exec_name": text, "args": command, "ros_args": command,
	}, "param", "remap").needsOneOf("exec", "go")
	component = action.with(attrs{"pkg": text, "plugin": text, "name": text, "namespace": text},
		"param", "remap", "extra_arg").needs("pkg", "plugin")
	argument = action.with(attrs{"name": verbatim, "default": text, "description": verbatim}).needs("name")
	timer    = action.with(attrs{"period": seconds, "cancel_on_shutdown": boolean}).needs("period").nesting()
	message  = action.with(attrs{"message": text}).needs("message")
)

var actions = map[string]rule{
	"append_env":               action.with(nameValue).with(attrs{"prepend": boolean, "separator": text}).needs("name", "value"),
	"arg":                      argument.with(nil, "choice"),
	"bool_arg":                 argument,
	"executable":               process.with(attrs{"cmd": command}).needs("cmd"),
	"for":                      action.with(attrs{"name": verbatim, "len": integer}).needs("name", "len").nesting(),
	"for_each":                 action.with(attrs{"values": text}).needs("values").nesting(),
	"group":                    action.with(attrs{"scoped": boolean, "forwarding": boolean}, "keep").nesting(),
	"include":                  action.with(attrs{"file": text}, "arg", "let").needs("file"),
	"let":                      action.with(nameValue).needs("name", "value"),
	"lifecycle_node":           node.with(autostart).needs("name"),
	"load_composable_node":     action.with(attrs{"target": text}, "composable_node", "composable_lifecycle_node").needs("target"),
	"log":                      message.with(attrs{"level": text}),
	"log_debug":                message,
	"log_error":                message,
	"log_info":                 message,
	"log_warning":              message,
	"node":                     node,
	"node_container":           node.with(nil, "composable_node", "composable_lifecycle_node").needs("name"),
	"push_ros_namespace":       action.with(attrs{"namespace": text}).needs("namespace"),
	"rep_env":                  action.with(nil, "env"),
	"reset":                    action.with(nil, "keep"),
	"reset_env":                action,
	"ros_timer":                timer,
	"set_env":                  action.with(nameValue).needs("name", "value"),
	"set_parameter":            action.with(attrs{"name": text, "value": value}).needs("name", "value"),
	"set_parameters_from_file": action.with(attrs{"filename": text}).needs("filename"),
	"set_remap":                action.with(fromTo).needs("from", "to"),
	"set_ros_log_dir":          action.with(attrs{"new_log_dir": text}).needs("new_log_dir"),
	"set_use_sim_time":         action.with(attrs{"value": boolean}).needs("value"),
	"shutdown":                 action.with(attrs{"reason": text}),
	"timer":                    timer,
	"unset_env":                action.with(attrs{"name": text}).needs("name"),
}

// parts are the tags that belong to an action.
var parts = map[string]rule{
	"choice":                    part.with(attrs{"value": verbatim, "description": verbatim}).needs("value"),
	"composable_lifecycle_node": component.with(autostart),
	"composable_node":           component,
	"env":                       assignment,
	"extra_arg":                 part.with(attrs{"name": text, "value": value}).needs("name", "value"),
	"keep":                      assignment,
	"param": part.with(attrs{
		"name": text, "value": value, "value-sep": verbatim, "type": verbatim, "from": text, "allow_substs": boolean,
	}, "param").needsOneOf("name", "from"),
	"remap": part.with(fromTo).needs("from", "to"),
	"wait_for": action.with(attrs{
		"node": text, "topic": text, "service": text, "action": text, "timeout": seconds,
	}).needsOneOf("node", "topic", "service", "action"),
	"watchdog": action.with(attrs{"topic": text, "timeout": seconds, "startup_timeout": seconds}).needs("topic", "timeout"),
}

var assignment = part.with(nameValue).needs("name", "value")

// ruleFor returns the rule of a tag, which is empty if the tag is unknown.
func ruleFor(tag, parent string) rule {
	if parent == "include" {
		return assignment
	}
	if r, ok := parts[tag]; ok {
		return r
	}
	return actions[tag]
}

// plugins are the tags that Gazebo's packages add to ROS 2's launcher, in Python.
var plugins = []string{"gz_server", "gz_spawn_model", "ros_gz_bridge"}

// choices lists what some attributes may hold.
var choices = map[string][]string{
	"level":   strings.Fields("DEBUG INFO WARNING ERROR CRITICAL debug info warning error critical"),
	"on_exit": {"shutdown"},
	"output":  strings.Fields("log screen both own_log full"),
	"type":    strings.Fields("str bool int float list_of_str list_of_bool list_of_int list_of_float yaml"),
}

// ros1Hints says what became of ROS 1's tags, and of its attributes, which are keyed "tag attribute".
var ros1Hints = map[string]string{
	"rosparam":          `use <param from="FILE"> in a node`,
	"machine":           "run a launcher on each machine",
	"test":              "start the system from a test instead",
	"node type":         `use "exec"`,
	"node ns":           `use "namespace"`,
	"group ns":          "use <push_ros_namespace> in the group",
	"include ns":        "use <push_ros_namespace> in a group",
	"arg doc":           `use "description"`,
	"param command":     `use value="$(command ...)"`,
	"param textfile":    `use value="$(file-content ...)"`,
	"node clear_params": "leave it out",
}

// misplacedHints covers tags and attributes that are right elsewhere.
var misplacedHints = map[string]string{
	"param":     "; it belongs in a node, and <set_parameter> covers a whole scope",
	"remap":     "; it belongs in a node, and <set_remap> covers a whole scope",
	"env":       "; it belongs in a node or executable, and <set_env> covers a whole scope",
	"arg value": `; an argument has a "default", and <let> sets a variable`,
}
