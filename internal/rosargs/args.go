// Package rosargs reads the ROS arguments of a command line: remapping, parameters and logging.
package rosargs

import (
	"errors"
	"fmt"
	"log/slog"
	"strings"

	"github.com/gyre-ros/gyre/internal/rosname"
	"github.com/gyre-ros/gyre/internal/rosparam"
)

// Args is what command lines say.
type Args struct {
	Rest          []string     // the arguments that are the program's own
	Params        rosparam.Set // from -p and --params-file
	Enclave       string
	LogConfigFile string
	LogFileName   string // the start of the name of a file to log to

	DisableStdoutLogs      bool
	DisableRosoutLogs      bool
	DisableExternalLibLogs bool

	// Warnings are about deprecated forms, for the caller to log.
	Warnings []string

	rules  []rule
	levels map[string]slog.Level // by logger; "" has the default
}

// Parse reads command lines, given from the weakest to the strongest: a later one's remap rules are
// tried first, and its parameters and log levels win. It reads the parameter files that they name.
func Parse(commandLines ...[]string) (*Args, error) {
	args := &Args{levels: map[string]slog.Level{}}
	for _, line := range commandLines {
		p := parser{Args: args}
		if err := p.parse(line); err != nil {
			return nil, err
		}
		args.rules = append(p.ownRules, args.rules...)
		args.Params.Override(&p.ownParams)
	}
	return args, nil
}

// Strip returns the arguments that are the program's own. It reads no file.
func Strip(line []string) []string {
	_, rest := divide(line)
	return rest
}

// rosWord is a ROS argument. It is bare if it is a remap rule outside --ros-args.
type rosWord struct {
	text string
	bare bool
}

// divide parts a command line into runs of ROS arguments and the rest.
func divide(line []string) (runs [][]rosWord, rest []string) {
	inside := false
	for _, word := range line {
		switch {
		case word == "--ros-args":
			inside = true
			runs = append(runs, nil)
		case inside && word == "--":
			inside = false
		case inside:
			runs[len(runs)-1] = append(runs[len(runs)-1], rosWord{text: word})
		case CheckRemap(word) == nil:
			runs = append(runs, []rosWord{{text: word, bare: true}})
		default:
			rest = append(rest, word)
		}
	}
	return runs, rest
}

// parser reads one command line.
type parser struct {
	*Args
	ownRules  []rule
	ownParams rosparam.Set
}

func (p *parser) parse(line []string) error {
	runs, rest := divide(line)
	p.Rest = append(p.Rest, rest...)
	for _, words := range runs {
		for len(words) > 0 {
			used, err := p.argument(words)
			if err != nil {
				return fmt.Errorf("--ros-args: %w", err)
			}
			words = words[used:]
		}
	}
	return nil
}

// argument applies the first argument of words, and returns how many words it takes.
func (p *parser) argument(words []rosWord) (int, error) {
	flag := words[0].text
	if words[0].bare {
		p.Warnings = append(p.Warnings, fmt.Sprintf("the bare remap rule %s is deprecated: write --ros-args -r %[1]s", flag))
		return 1, p.remap(flag)
	}
	if disabled := p.logSwitch(flag); disabled != nil {
		*disabled = strings.HasPrefix(flag, "--disable-")
		return 1, nil
	}
	apply := p.option(flag)
	switch {
	case apply == nil && strings.Contains(flag, ":="):
		return 0, fmt.Errorf("%q needs -r before it to remap a name, or -p to set a parameter", flag)
	case apply == nil:
		return 0, fmt.Errorf("unknown argument %q; end the ROS arguments with -- before the program's own", flag)
	case len(words) < 2:
		return 0, fmt.Errorf("%s needs a value", flag)
	}
	return 2, apply(words[1].text)
}

func (p *parser) logSwitch(flag string) *bool {
	switch flag {
	case "--enable-stdout-logs", "--disable-stdout-logs":
		return &p.DisableStdoutLogs
	case "--enable-rosout-logs", "--disable-rosout-logs":
		return &p.DisableRosoutLogs
	case "--enable-external-lib-logs", "--disable-external-lib-logs":
		return &p.DisableExternalLibLogs
	default:
		return nil
	}
}

func (p *parser) option(flag string) func(value string) error {
	switch flag {
	case "-r", "--remap":
		return p.remap
	case "-p", "--param":
		return p.param
	case "--params-file":
		return p.ownParams.ReadFile
	case "-e", "--enclave":
		return p.enclave
	case "--log-level":
		return p.logLevel
	case "--log-config-file":
		return storeIn(&p.LogConfigFile)
	case "--log-file-name":
		return storeIn(&p.LogFileName)
	default:
		return nil
	}
}

func storeIn(field *string) func(string) error {
	return func(value string) error {
		*field = value
		return nil
	}
}

func (p *parser) remap(text string) error {
	r, err := parseRule(text)
	if err == nil {
		p.ownRules = append(p.ownRules, r)
	}
	return err
}

func (p *parser) param(text string) error {
	node, param, err := parseParam(text)
	if err == nil {
		err = p.ownParams.Add(node, param)
	}
	if err != nil {
		return fmt.Errorf("-p %.200q: %w", text, err)
	}
	return nil
}

func parseParam(text string) (node string, param rosparam.Param, err error) {
	name, value, ok := strings.Cut(text, ":=")
	if !ok {
		return "", param, errors.New("want [node:]name:=value")
	}
	if value == "" {
		return "", param, errors.New(`no value; write "''" for an empty string`)
	}
	node = "/**"
	if strings.Contains(name, ":") {
		node, name, _ = strings.Cut(name, ":")
	}
	param = rosparam.Param{Name: name, Source: "-p"}
	param.Value, err = rosparam.ParseValue(value)
	return node, param, err
}

func (p *parser) enclave(name string) error {
	if err := rosname.CheckNamespace(name); err != nil {
		return fmt.Errorf("--enclave: %w", err)
	}
	p.Enclave = name
	return nil
}
