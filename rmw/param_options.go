package rmw

import "github.com/gyre-ros/gyre/rmw/internal/params"

// ParamOption is a setting of [DeclareParam].
type ParamOption func(*paramRules)

type paramRules struct{ params.Rules }

// Doc describes the parameter to those who ask, as `ros2 param describe` does.
func Doc(text string) ParamOption { return func(r *paramRules) { r.Doc = text } }

// Range limits a number, or each number of an array. Both ends are allowed.
func Range[N int | int64 | float64](from, to N) ParamOption {
	return func(r *paramRules) {
		r.From = params.ValueOf(from)
		r.To = params.ValueOf(to)
	}
}

// Step allows, within a [Range], only its upper end and whole steps from its lower end.
func Step[N int | int64 | float64](step N) ParamOption {
	return func(r *paramRules) { r.Step = params.ValueOf(step) }
}

// ReadOnly keeps the parameter at its initial value.
func ReadOnly() ParamOption { return func(r *paramRules) { r.ReadOnly = true } }

// Required makes the declaration fail unless an argument, a file or [WithParams] gives a value.
func Required() ParamOption { return func(r *paramRules) { r.Required = true } }
