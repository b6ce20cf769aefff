package layout

import (
	"math"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/msgs/builtin_interfaces"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/cdr"
)

// release stands for a release of ROS 2, and for those after it that changed no layout.
type release int

const (
	humble release = iota
	iron           // and Jazzy and Kilted
	lyrical
)

// change is a field that a release has added to a standard type, or replaced.
type change struct {
	typeName string
	since    release
	// index is the place of the field. before is empty for one that was added, which is then the last.
	index         int
	before, after []typesupport.Field
	// upgrade reads the earlier form and writes the later one. downgrade is the reverse.
	upgrade, downgrade func(*cdr.Encoder, *cdr.Decoder)
}

// The lengths of an id in rmw_dds_common.
const longGID, shortGID = 24, 16

// changes has every difference in fields that the packages under msgs have between Humble and Lyrical.
// Their other differences are in constants and defaults, which are neither sent nor hashed.
var changes = []change{
	{
		typeName: "sensor_msgs/msg/Range", since: iron, index: 6,
		after:     []typesupport.Field{{Name: "variance", Kind: typesupport.Float32}},
		upgrade:   func(e *cdr.Encoder, _ *cdr.Decoder) { e.Float32(0) }, // which means that it is unknown
		downgrade: func(_ *cdr.Encoder, d *cdr.Decoder) { d.Float32() },
	},
	{
		typeName: "rmw_dds_common/msg/Gid", since: iron,
		before:    []typesupport.Field{{Name: "data", Kind: typesupport.Uint8, Shape: typesupport.Array, Capacity: longGID}},
		after:     []typesupport.Field{{Name: "data", Kind: typesupport.Uint8, Shape: typesupport.Array, Capacity: shortGID}},
		upgrade:   resizeGID(longGID, shortGID),
		downgrade: resizeGID(shortGID, longGID),
	},
	addsNodeName("rosbag2_interfaces/msg/ReadSplitEvent"),
	addsNodeName("rosbag2_interfaces/msg/WriteSplitEvent"),
	{
		typeName: "lifecycle_msgs/msg/TransitionEvent", since: lyrical,
		before:    []typesupport.Field{{Name: "timestamp", Kind: typesupport.Uint64}},
		after:     []typesupport.Field{{Name: "stamp", Kind: typesupport.Nested, Type: &builtin_interfaces.Time_Type}},
		upgrade:   nanosecondsToTime,
		downgrade: timeToNanoseconds,
	},
}

func addsNodeName(typeName string) change {
	return change{
		typeName: typeName, since: iron, index: 2,
		after:     []typesupport.Field{{Name: "node_name", Kind: typesupport.String}},
		upgrade:   func(e *cdr.Encoder, _ *cdr.Decoder) { e.String("") },
		downgrade: func(_ *cdr.Encoder, d *cdr.Decoder) { d.String(new(string)) },
	}
}

func resizeGID(from, to int) func(*cdr.Encoder, *cdr.Decoder) {
	return func(e *cdr.Encoder, d *cdr.Decoder) {
		var id [longGID]uint8
		cdr.GetArray(d, id[:from])
		cdr.PutArray(e, id[:to])
	}
}

func nanosecondsToTime(e *cdr.Encoder, d *cdr.Decoder) {
	stamp := builtin_interfaces.FromTime(time.Unix(0, int64(min(d.Uint64(), math.MaxInt64))))
	stamp.EncodeCDR(e)
}

func timeToNanoseconds(e *cdr.Encoder, d *cdr.Decoder) {
	var stamp builtin_interfaces.Time
	stamp.DecodeCDR(d)
	e.Uint64(uint64(max(stamp.AsTime().UnixNano(), 0)))
}

// changeOf returns the change that t has been through or is yet to go through, and which of the two. It returns nil
// also for a type that has a standard one's name but neither of its layouts.
func changeOf(t *typesupport.Type) (c *change, isAfter bool) {
	for i := range changes {
		c = &changes[i]
		if c.typeName != t.Name || len(t.Fields) < c.index {
			continue
		}
		rest := t.Fields[c.index:]
		switch {
		case len(rest) == 0 && len(c.before) == 0:
			return c, false
		case len(rest) > 0 && len(c.before) > 0 && isSameField(&rest[0], &c.before[0]):
			return c, false
		case len(rest) > 0 && isSameField(&rest[0], &c.after[0]):
			return c, true
		}
	}
	return nil, false
}

func isSameField(a, b *typesupport.Field) bool {
	return a.Name == b.Name && a.TypeID() == b.TypeID() && a.Capacity == b.Capacity
}

func (c *change) fields(isAfter bool) []typesupport.Field {
	if isAfter {
		return c.after
	}
	return c.before
}

// rewrite returns t as a release has it, which is t itself if that makes no difference. done holds the results so far.
func (r release) rewrite(t *typesupport.Type, done map[*typesupport.Type]*typesupport.Type) *typesupport.Type {
	if rewritten := done[t]; rewritten != nil {
		return rewritten
	}
	fields, differs := slices.Clone(t.Fields), false
	for i, f := range t.Fields {
		if f.Type != nil {
			fields[i].Type = r.rewrite(f.Type, done)
			differs = differs || fields[i].Type != f.Type
		}
	}
	if c, isAfter := changeOf(t); c != nil && isAfter != (r >= c.since) {
		fields = slices.Replace(fields, c.index, c.index+len(c.fields(isAfter)), c.fields(!isAfter)...)
		differs = true
	}
	done[t] = t
	if differs {
		done[t] = &typesupport.Type{Name: t.Name, Fields: fields, Constants: t.Constants}
	}
	return done[t]
}
