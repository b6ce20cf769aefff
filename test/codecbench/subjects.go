package main

import (
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/gyre-ros/gyre/msgs/builtin_interfaces"
	"github.com/gyre-ros/gyre/msgs/geometry_msgs"
	"github.com/gyre-ros/gyre/msgs/nav_msgs"
	"github.com/gyre-ros/gyre/msgs/sensor_msgs"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/msgs/tf2_msgs"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/cdr"
)

// A subject is one operation on one message.
type subject struct {
	label, typeName, operation string
	payload                    []byte
	// prepare returns the operation with buffers of its own, since their addresses affect a copy's speed.
	prepare func() func() error
}

func subjects() ([]subject, error) {
	var all []subject
	err := errors.Join(
		add(&all, "Imu", newImu()),
		add(&all, "Path, 1,000 poses", newPath(1000)),
		add(&all, "TFMessage, 100 transforms", newTransforms(100)),
		add(&all, "Image, 2 MB", newImage(1920, 1080)),
	)
	return all, err
}

// add appends the encoding and the decoding of m, done as a publisher and a subscription do them.
func add[T any, P typesupport.Pointer[T]](all *[]subject, label string, m P) error {
	codec, err := typesupport.CodecOf[T, P]()
	if err != nil {
		return err
	}
	payload, err := codec.Append(nil, m)
	encode := func() func() error {
		e, source, buf := new(cdr.Encoder), new(T), make([]byte, 0, len(payload))
		copyErr := codec.Unmarshal(payload, source)
		return func() error {
			e.Reset(buf, cdr.XCDR1)
			if err := codec.Encode(e, source); err != nil {
				return err
			}
			return copyErr
		}
	}
	decode := func() func() error {
		d, destination, pieces := new(cdr.Decoder), new(T), [][]byte{append([]byte(nil), payload...)}
		return func() error {
			if err := d.Reset(pieces); err != nil {
				return err
			}
			return codec.Decode(d, destination)
		}
	}
	*all = append(*all, subject{label, codec.Type.Name, "encode", payload, encode}, subject{label, codec.Type.Name, "decode", payload, decode})
	return err
}

func header(frame string) std_msgs.Header {
	return std_msgs.Header{Stamp: builtin_interfaces.Time{Sec: 1_700_000_000, Nanosec: 123}, FrameID: frame}
}

var turned = geometry_msgs.Quaternion{Z: 0.6, W: 0.8}

func newImu() *sensor_msgs.Imu {
	return &sensor_msgs.Imu{
		Header: header("imu_link"), Orientation: turned, OrientationCovariance: [9]float64{0: 0.1, 4: 0.1, 8: 0.1},
		AngularVelocity: geometry_msgs.Vector3{Z: 0.2}, LinearAcceleration: geometry_msgs.Vector3{Z: 9.81},
	}
}

func newPath(poses int) *nav_msgs.Path {
	path := &nav_msgs.Path{Header: header("map")}
	for i := range poses {
		pose := geometry_msgs.Pose{Position: geometry_msgs.Point{X: float64(i), Y: 1}, Orientation: turned}
		path.Poses = append(path.Poses, geometry_msgs.PoseStamped{Header: header("map"), Pose: pose})
	}
	return path
}

func newTransforms(count int) *tf2_msgs.TFMessage {
	m := new(tf2_msgs.TFMessage)
	for i := range count {
		m.Transforms = append(m.Transforms, geometry_msgs.TransformStamped{
			Header: header(fmt.Sprint("link_", i)), ChildFrameID: fmt.Sprint("link_", i+1),
			Transform: geometry_msgs.Transform{Translation: geometry_msgs.Vector3{X: 0.1}, Rotation: turned},
		})
	}
	return m
}

func newImage(width, height uint32) *sensor_msgs.Image {
	image := &sensor_msgs.Image{Header: header("camera"), Width: width, Height: height, Step: width, Encoding: "mono8"}
	image.Data = make([]byte, width*height)
	_, _ = rand.NewChaCha8([32]byte{}).Read(image.Data) // never fails
	return image
}
