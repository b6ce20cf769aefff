// Package urdf publishes where a robot's links are, from its URDF and the positions of its joints, as
// ROS 2's robot_state_publisher does.
package urdf

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/internal/textfile"
	"github.com/gyre-ros/gyre/msgs/builtin_interfaces"
	"github.com/gyre-ros/gyre/msgs/sensor_msgs"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/tf"
)

const (
	// defaultFrequency is ROS 2's, in Hz.
	defaultFrequency = 20
	// warningPeriod is how often a fault that each joint state repeats is logged.
	warningPeriod = 10 * time.Second
)

// settings are the parameters, with ROS 2's names.
type settings struct {
	RobotDescription string  `doc:"The text of the robot's URDF"`
	PublishFrequency float64 `range:"0,1000" doc:"The most transforms a second for each moving joint, or 0 for no limit"`
	FramePrefix      string  `doc:"What stands before each link's name in its frame's name"`
	IgnoreTimestamp  bool    `doc:"Publish every joint state, whatever its stamp"`
}

// StatePublisher turns joint states into transforms.
type StatePublisher struct {
	node        *rmw.Node
	description *rmw.Publisher[std_msgs.String]
	moving      *tf.Broadcaster

	mu       sync.Mutex
	closers  []func() error // nil once it is closed
	static   *tf.Broadcaster
	settings settings
	model    *model
	throttle throttle
}

// NewStatePublisher makes a node publish the fixed joints of a robot on /tf_static, the others on /tf as
// their positions come on joint_states, and the URDF itself on robot_description.
//
// The description is the text of the URDF. It is the default of the parameter robot_description, and
// may be empty if that is given. The other parameters are publish_frequency, frame_prefix and
// ignore_timestamp. All can be changed while the node runs. A node can have one StatePublisher.
func NewStatePublisher(node *rmw.Node, description string) (*StatePublisher, error) {
	p := &StatePublisher{node: node}
	if err := p.open(description); err != nil {
		return nil, errors.Join(err, p.Close())
	}
	return p, nil
}

func (p *StatePublisher) open(description string) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	description, err := textfile.Decode([]byte(description))
	if err != nil {
		return fmt.Errorf("robot_description: %w", err)
	}
	params, err := rmw.BindParams(p.node, "", settings{RobotDescription: description, PublishFrequency: defaultFrequency})
	if err != nil {
		return err
	}
	p.closers = append(p.closers, params.Close)
	if err := params.Validate(validate); err != nil {
		return err
	}
	p.description, err = rmw.NewPublisher[std_msgs.String](p.node, "robot_description", rmw.WithQoS(rmw.Latched()))
	if err != nil {
		return err
	}
	p.closers = append(p.closers, p.description.Close)
	p.moving, err = tf.NewBroadcaster(p.node)
	if err != nil {
		return err
	}
	p.closers = append(p.closers, p.moving.Close)
	states, err := rmw.Subscribe(p.node, "joint_states", p.onState, rmw.WithQoS(rmw.SensorData()))
	if err != nil {
		return err
	}
	p.closers = append(p.closers, states.Close)
	params.OnChange(p.onChange)
	return p.apply(params.Get())
}

func validate(s settings) error {
	if _, err := parse(s.RobotDescription); err != nil {
		return fmt.Errorf("robot_description: %w", err)
	}
	return nil
}

func (p *StatePublisher) onChange(s settings) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closers == nil {
		return
	}
	if err := p.apply(s); err != nil {
		p.node.Logger().Error("cannot publish the robot's new description", "error", err)
	}
}

// apply takes over valid settings, and publishes what they change.
func (p *StatePublisher) apply(s settings) error {
	old := p.settings
	p.settings = s
	if s.RobotDescription != old.RobotDescription {
		m, err := parse(s.RobotDescription)
		if err != nil {
			return err
		}
		p.model, p.throttle = m, throttle{}
		for _, warning := range m.warnings {
			p.node.Logger().Warn(warning)
		}
		if err := p.description.Publish(p.node.Context(), &std_msgs.String{Data: s.RobotDescription}); err != nil {
			return err
		}
	}
	if s.RobotDescription == old.RobotDescription && s.FramePrefix == old.FramePrefix {
		return nil
	}
	return p.publishFixed()
}

// publishFixed uses a new broadcaster, since the old one would go on telling listeners of links that are gone.
func (p *StatePublisher) publishFixed() error {
	fresh, err := tf.NewStaticBroadcaster(p.node)
	if err != nil {
		return err
	}
	if p.static != nil {
		err = p.static.Close()
	}
	p.static = fresh
	return errors.Join(err, fresh.Send(p.node.Context(), p.model.fixedLinks(p.settings.FramePrefix)...))
}

func (p *StatePublisher) onState(state *sensor_msgs.JointState) {
	if len(state.Name) != len(state.Position) {
		p.node.LogEvery(warningPeriod).Warn("ignored a joint state that does not have one position for each name",
			"names", len(state.Name), "positions", len(state.Position))
		return
	}
	links := p.linksOf(state)
	if len(links) == 0 {
		return
	}
	err := p.moving.Send(p.node.Context(), links...)
	if err != nil && !errors.Is(err, rmw.ErrClosed) && p.node.Context().Err() == nil {
		p.node.LogEvery(warningPeriod).Error("cannot publish the joints' transforms", "error", err)
	}
}

// linksOf returns the transforms of a joint state, if they are due, in the order of the joints' names.
func (p *StatePublisher) linksOf(state *sensor_msgs.JointState) (links []tf.Stamped) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.model == nil { // opening has failed
		return nil
	}
	positions := map[string]float64{}
	for i, name := range slices.Backward(state.Name) { // of a name that repeats, the first counts
		if p.model.uses(name) {
			positions[name] = state.Position[i]
		}
	}
	stamp, now := state.Header.Stamp.AsTime(), p.node.Clock().Now()
	if state.Header.Stamp == (builtin_interfaces.Time{}) {
		stamp = now
	}
	admitted := p.throttle.admit(slices.Collect(maps.Keys(positions)), stamp, now, p.settings.PublishFrequency)
	if !admitted && !p.settings.IgnoreTimestamp {
		return nil
	}
	p.model.addMimics(positions)
	for _, name := range slices.Sorted(maps.Keys(positions)) {
		switch j := p.model.joints[name]; {
		case j == nil, j.motion == fixed, j.motion == free:
		case !isFinite(positions[name]):
			p.node.LogEvery(warningPeriod).Warn("ignored a position that is not a finite number", "joint", name)
		default:
			link := j.at(positions[name], p.settings.FramePrefix)
			link.Stamp = stamp
			links = append(links, link)
		}
	}
	return links
}

// Close stops publishing, and undeclares the parameters. Closing the node does that too.
func (p *StatePublisher) Close() (err error) {
	p.mu.Lock()
	closers := p.closers
	if p.static != nil {
		closers = append(closers, p.static.Close)
	}
	p.closers, p.static = nil, nil
	p.mu.Unlock()
	for _, closePart := range slices.Backward(closers) {
		err = errors.Join(err, closePart())
	}
	return err
}
