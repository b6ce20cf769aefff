package page

import (
	"bytes"
	"errors"
	"image"
	"image/color"
	"image/draw"
	"image/jpeg"
	"image/png"
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/diagnostic_msgs"
	"github.com/gyre-ros/gyre/msgs/geometry_msgs"
	"github.com/gyre-ros/gyre/msgs/nav_msgs"
	"github.com/gyre-ros/gyre/msgs/sensor_msgs"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/typesupport"
)

// markup would set a variable if the page took it for anything but text.
const markup = `<img src=x onerror="window.marked=1"><script>window.marked=1</script>`

const imageWidth, imageHeight = 160, 120

// latch publishes a message that each later subscriber gets.
func latch[T any, P typesupport.Pointer[T]](t *testing.T, node *rmw.Node, topic string, message P) {
	t.Helper()
	require.NoError(t, must(rmw.NewPublisher[T, P](node, topic, rmw.WithQoS(rmw.Latched()))).Publish(t.Context(), message))
}

// addCamera publishes a picture whose quarters are red, green, blue and white, and depths from 1 m at the left to 4 m.
func addCamera(t *testing.T, node *rmw.Node) {
	picture := image.NewRGBA(image.Rect(0, 0, imageWidth, imageHeight))
	for i, c := range []color.RGBA{{220, 40, 40, 255}, {40, 180, 70, 255}, {40, 80, 220, 255}, {250, 250, 250, 255}} {
		quarter := image.Rect(0, 0, imageWidth/2, imageHeight/2).Add(image.Pt(i%2*imageWidth/2, i/2*imageHeight/2))
		draw.Draw(picture, quarter, image.NewUniform(c), image.Point{}, draw.Src)
	}
	depths := image.NewGray16(picture.Rect)
	for i := range imageWidth * imageHeight {
		depths.SetGray16(i%imageWidth, i/imageWidth, color.Gray16{Y: uint16(1000 + 3000*(i%imageWidth)/(imageWidth-1))})
	}
	var compressed bytes.Buffer
	require.NoError(t, jpeg.Encode(&compressed, picture, nil))
	compressedDepths := bytes.NewBuffer(make([]byte, 12)) // the header of compressed_depth_image_transport
	require.NoError(t, png.Encode(compressedDepths, depths))

	raw := func(encoding string, step int, data []byte) *sensor_msgs.Image {
		return &sensor_msgs.Image{Width: imageWidth, Height: imageHeight, Encoding: encoding, IsBigendian: 1, Step: uint32(step), Data: data}
	}
	latch(t, node, "camera/image", raw("rgba8", picture.Stride, picture.Pix))
	latch(t, node, "camera/image/compressed", &sensor_msgs.CompressedImage{Format: "jpeg", Data: compressed.Bytes()})
	latch(t, node, "camera/depth", raw("16UC1", depths.Stride, depths.Pix))
	latch(t, node, "camera/depth/compressedDepth", &sensor_msgs.CompressedImage{Format: "16UC1; compressedDepth png", Data: compressedDepths.Bytes()})
	latch(t, node, "camera/cut", raw("rgba8", picture.Stride, picture.Pix[:100]))
}

// addPlanner publishes a half circle of 4 m around the origin, on the side of positive y. It also asks for
// reliable scans, which the robot does not offer.
func addPlanner(t *testing.T, node *rmw.Node) {
	path := nav_msgs.Path{Header: std_msgs.Header{FrameID: "odom"}, Poses: make([]geometry_msgs.PoseStamped, 61)}
	for i := range path.Poses {
		sin, cos := math.Sincos(math.Pi * float64(i) / 60)
		path.Poses[i].Pose.Position = geometry_msgs.Point{X: 4 * cos, Y: 4 * sin}
	}
	latch(t, node, "plan", &path)
	must(rmw.NewReceiver[sensor_msgs.LaserScan](node, "scan"))
}

// addMonitor reports diagnostics, and puts markup wherever a peer's text reaches the page.
func addMonitor(t *testing.T, node *rmw.Node) {
	report := diagnostic_msgs.DiagnosticArray{Status: []diagnostic_msgs.DiagnosticStatus{
		{Name: "Laser", Message: "Scanning", HardwareID: "LD-19", Values: []diagnostic_msgs.KeyValue{{Key: markup, Value: markup}}},
		{Level: diagnostic_msgs.DiagnosticStatus_WARN, Name: "Battery", Message: "Below 20 %", Values: []diagnostic_msgs.KeyValue{{Key: "Voltage", Value: "22.1"}}},
		{Level: diagnostic_msgs.DiagnosticStatus_ERROR, Name: "Left motor", Message: "Too hot"},
	}}
	reports := must(rmw.NewPublisher[diagnostic_msgs.DiagnosticArray](node, "diagnostics"))
	must(rmw.NewTimer(node, 250*time.Millisecond, func() { _ = reports.Publish(t.Context(), &report) })) // it fails only at the end

	latch(t, node, "note", &std_msgs.String{Data: markup})
	latch(t, node, "photo", &sensor_msgs.CompressedImage{Format: markup, Data: []byte(`<svg xmlns="http://www.w3.org/2000/svg" onload="window.marked=1"/>`)})
	label := must(rmw.DeclareParam(node, "label", markup, rmw.Doc(markup)))
	require.NoError(t, label.Validate(func(text string) error {
		if text == "" {
			return errors.New(markup)
		}
		return nil
	}))
	must(rmw.DeclareParam(node, "serial", int64(math.MaxInt64)))
	must(rmw.DeclareParam(node, "verbose", false))
	must(rmw.NewTimer(node, time.Second, func() { // /rosout forgets a line after 10 s
		node.Logger().Info("all cells are balanced")
		node.Logger().Warn("the battery is below 20 %")
		node.Logger().Error(markup)
	}))
}
