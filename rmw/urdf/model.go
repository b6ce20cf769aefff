package urdf

import (
	"maps"
	"slices"

	"github.com/gyre-ros/gyre/rmw/tf"
)

// motion is what a joint's position does to its child link.
type motion int

const (
	fixed motion = iota
	turning
	sliding
	// free joints get no transform: another node has to say where the child is.
	free
)

// joint connects two links.
type joint struct {
	name, parent, child string
	motion              motion
	origin              tf.Transform
	// axis has unit length, and is given in the child's frame.
	axis tf.Vector3
}

// at returns the link between the joint's frames at a position, in radians or metres.
func (j *joint) at(position float64, prefix string) tf.Stamped {
	var moved tf.Transform
	switch j.motion {
	case turning:
		moved.Rotation = tf.FromAxisAngle(j.axis, position)
	case sliding:
		moved.Translation = j.axis.Scale(position)
	case fixed, free:
	}
	return tf.Stamped{Parent: prefix + j.parent, Child: prefix + j.child, Transform: j.origin.Mul(moved)}
}

// mimic is a joint whose position follows that of another.
type mimic struct {
	name               string
	multiplier, offset float64
}

// model is the tree of a robot's links. It does not change once it is parsed.
type model struct {
	joints map[string]*joint
	// mimics are listed under the name that they follow, which need not be that of a joint.
	mimics map[string][]mimic
	// warnings tell of what the description says and the transforms will not show.
	warnings []string
}

// uses reports whether the position of a name matters.
func (m *model) uses(name string) bool { return m.joints[name] != nil || m.mimics[name] != nil }

// fixedLinks returns the links that never move, in the order of their joints' names.
func (m *model) fixedLinks(prefix string) (links []tf.Stamped) {
	for _, name := range slices.Sorted(maps.Keys(m.joints)) {
		if j := m.joints[name]; j.motion == fixed {
			links = append(links, j.at(0, prefix))
		}
	}
	return links
}

// addMimics completes some positions with those that follow from them. A position that is given stays.
func (m *model) addMimics(positions map[string]float64) {
	for known := slices.Collect(maps.Keys(positions)); len(known) > 0; known = known[1:] {
		for _, follower := range m.mimics[known[0]] {
			if _, given := positions[follower.name]; !given {
				positions[follower.name] = positions[known[0]]*follower.multiplier + follower.offset
				known = append(known, follower.name)
			}
		}
	}
}
