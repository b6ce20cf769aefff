package python

import (
	"encoding/json"
	"fmt"
	"strconv"

	"github.com/gyre-ros/gyre/internal/rosparam"
	"github.com/gyre-ros/gyre/launch/internal/plan"
	"github.com/gyre-ros/gyre/launch/internal/syntax"
)

// Verb says what is asked about a file.
type Verb string

// The verbs.
const (
	Plan      Verb = "plan"
	Arguments Verb = "arguments"
)

// Request asks about a file, in the scope that includes it. script/gyre_protocol.py has the same types.
type Request struct {
	Verb Verb   `json:"verb"`
	Path string `json:"path"`
	// IsPython is false for an XML or YAML file that needs a plug-in.
	IsPython bool `json:"is_python"`
	// LogDir exists, and takes the temporary files.
	LogDir string `json:"log_dir"`
	// Argv has the command line's name:=value pairs, which some files read for themselves.
	Argv []string `json:"argv"`
	// FirstEnv is the environment that the launch began with.
	FirstEnv   map[string]string `json:"first_env"`
	Env        map[string]string `json:"env"`
	Variables  map[string]string `json:"variables"`
	Parameters []ScopeParameter  `json:"parameters"`
	Remaps     []string          `json:"remaps"`
	SimTime    bool              `json:"sim_time"`
}

// ScopeParameter is what set_parameter or set_parameters_from_file has set.
type ScopeParameter struct {
	Name string `json:"name"`
	YAML string `json:"yaml"`
	File string `json:"file"`
}

// Reply is what became of a request.
type Reply struct {
	// Error is what ros2 launch would fail with.
	Error *Remark
	// Unplanned is the first thing that only ros2 launch can do. The Steps are then incomplete.
	Unplanned *Remark
	Steps     []Step
	// Scope is what the file leaves behind, if it was evaluated to its end.
	Scope *Scope
	// Declared has the names of the arguments that were declared on the way.
	Declared  []string
	Arguments []Argument
	// Printed is what was written to standard output and standard error.
	Printed string `json:"-"`
}

// Remark is something to say about a line.
type Remark struct {
	At   syntax.Position
	Text string
}

// Argument is the declaration of an argument.
type Argument struct {
	Name        string
	Description string
	Default     string
	Required    bool
	Choices     []string
}

// Changes has the variables of an environment that differ from the request's or were set anew; nil means unset. Only
// these come back, because JSON would spoil a value that is not UTF-8.
type Changes map[string]*string

// Scope is what the actions after a file see.
type Scope struct {
	Env        Changes
	Variables  map[string]string
	Parameters []Parameter
	Remaps     []string
	SimTime    bool `json:"sim_time"`
}

// Step has one of its fields set.
type Step struct {
	Process  *Process
	Load     *Load
	Timer    *Timer
	Log      *plan.Log
	Shutdown *plan.Shutdown
}

// Process is an ExecuteProcess or a Node. Its durations are seconds, as the launch file gave them.
type Process struct {
	At                syntax.Position
	Name              string
	Command           []string
	Shell             bool
	Cwd               string
	Env               Changes
	IsNode            bool `json:"is_node"`
	Output            string
	TTY               bool
	SigtermTimeout    string `json:"sigterm_timeout"`
	SigkillTimeout    string `json:"sigkill_timeout"`
	Respawn           bool
	RespawnDelay      string `json:"respawn_delay"`
	RespawnMaxDelay   string `json:"respawn_max_delay"`
	RespawnMaxRetries int    `json:"respawn_max_retries"`
	Autostart         bool
	OnStart           []Step `json:"on_start"`
	OnExit            []Step `json:"on_exit"`
}

// Load is a LoadComposableNodes.
type Load struct {
	At         syntax.Position
	Container  string
	Env        Changes
	Components []Component
}

// Component is the request that loads a ComposableNode.
type Component struct {
	Package, Plugin   string
	Name, Namespace   string
	Remaps            []string
	Parameters, Extra []Parameter
	Autostart         bool
}

// Timer is a TimerAction or a ROSTimer.
type Timer struct {
	At               syntax.Position
	Period           string
	SimTime          bool `json:"sim_time"`
	Env              Changes
	CancelOnShutdown bool `json:"cancel_on_shutdown"`
	Steps            []Step
}

// Parameter is a parameter, or else the path of a file of them.
type Parameter struct {
	rosparam.Param
	File string
}

// UnmarshalJSON reads a value from its type and the texts of its elements.
func (p *Parameter) UnmarshalJSON(data []byte) error {
	var written struct {
		Name, File string
		Type       rosparam.Type
		Texts      []string
	}
	err := json.Unmarshal(data, &written)
	if err != nil {
		return err
	}
	value, err := parseValue(written.Type, written.Texts)
	if err != nil {
		return fmt.Errorf("parameter %q: %w", written.Name, err)
	}
	*p = Parameter{rosparam.Param{Name: written.Name, Value: value}, written.File}
	return nil
}

func parseValue(typ rosparam.Type, texts []string) (v rosparam.Value, err error) {
	v.Type = typ
	only := ""
	if len(texts) == 1 {
		only = texts[0]
	}
	switch typ {
	case rosparam.NotSet:
	case rosparam.Bool:
		v.Bool, err = strconv.ParseBool(only)
	case rosparam.Integer:
		v.Integer, err = parseInteger(only)
	case rosparam.Double:
		v.Double, err = parseDouble(only)
	case rosparam.String:
		v.String = only
	case rosparam.ByteArray:
		v.Bytes, err = parseEach(texts, parseByte)
	case rosparam.BoolArray:
		v.Bools, err = parseEach(texts, strconv.ParseBool)
	case rosparam.IntegerArray:
		v.Integers, err = parseEach(texts, parseInteger)
	case rosparam.DoubleArray:
		v.Doubles, err = parseEach(texts, parseDouble)
	case rosparam.StringArray:
		v.Strings = texts
	default:
		err = fmt.Errorf("the type %d is unknown", typ)
	}
	return v, err
}

func parseInteger(text string) (int64, error)  { return strconv.ParseInt(text, 10, 64) }
func parseDouble(text string) (float64, error) { return strconv.ParseFloat(text, 64) }

func parseByte(text string) (byte, error) {
	n, err := strconv.ParseUint(text, 10, 8)
	return byte(n), err
}

func parseEach[T any](texts []string, parse func(string) (T, error)) (values []T, err error) {
	values = make([]T, len(texts))
	for i, text := range texts {
		values[i], err = parse(text)
		if err != nil {
			return nil, err
		}
	}
	return values, nil
}
