package params

import (
	"github.com/gyre-ros/gyre/internal/rosparam"
	"github.com/gyre-ros/gyre/msgs/rcl_interfaces"
)

// ToWire returns a value as a message.
func ToWire(v Value) rcl_interfaces.ParameterValue {
	return rcl_interfaces.ParameterValue{
		Type: uint8(v.Type), BoolValue: v.Bool, IntegerValue: v.Integer, DoubleValue: v.Double, StringValue: v.String,
		ByteArrayValue: v.Bytes, BoolArrayValue: v.Bools, IntegerArrayValue: v.Integers,
		DoubleArrayValue: v.Doubles, StringArrayValue: v.Strings,
	}
}

// FromWire is the inverse of [ToWire].
func FromWire(v rcl_interfaces.ParameterValue) Value {
	return Value{
		Type: rosparam.Type(v.Type), Bool: v.BoolValue, Integer: v.IntegerValue, Double: v.DoubleValue, String: v.StringValue,
		Bytes: v.ByteArrayValue, Bools: v.BoolArrayValue, Integers: v.IntegerArrayValue,
		Doubles: v.DoubleArrayValue, Strings: v.StringArrayValue,
	}
}

// ToWire returns the parameter as a message.
func (p Named) ToWire() rcl_interfaces.Parameter {
	return rcl_interfaces.Parameter{Name: p.Name, Value: ToWire(p.Value)}
}

func (r *Rules) descriptor(name string, current rosparam.Type) rcl_interfaces.ParameterDescriptor {
	d := rcl_interfaces.ParameterDescriptor{
		Name: name, Type: uint8(current), Description: r.Doc, ReadOnly: r.ReadOnly, DynamicTyping: r.typ == rosparam.NotSet,
	}
	switch r.From.Type {
	case rosparam.Integer:
		d.IntegerRange = []rcl_interfaces.IntegerRange{{FromValue: r.From.Integer, ToValue: r.To.Integer, Step: uint64(r.Step.Integer)}}
	case rosparam.Double:
		d.FloatingPointRange = []rcl_interfaces.FloatingPointRange{{FromValue: r.From.Double, ToValue: r.To.Double, Step: r.Step.Double}}
	}
	return d
}
