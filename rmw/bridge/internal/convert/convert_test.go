package convert

import (
	"encoding/json"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs"
	"github.com/gyre-ros/gyre/msgs/geometry_msgs"
	"github.com/gyre-ros/gyre/msgs/sensor_msgs"
	"github.com/gyre-ros/gyre/msgs/test_msgs"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

var now = time.Unix(12, 34)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// roundTrip returns what a client gets back of a message that it has published.
func roundTrip(t *typesupport.Type, text string) (string, error) {
	message, err := FromJSON(t, []byte(text), now)
	if err != nil {
		return "", err
	}
	out, err := AppendJSON(nil, t, must(dynamic.Codec(t).Append(nil, message)))
	return string(out), err
}

func TestTheSpellingsOfRosbridge(t *testing.T) {
	point, image := new(geometry_msgs.PointStamped).ROSType(), new(sensor_msgs.CompressedImage).ROSType()
	for _, c := range []struct {
		t           *typesupport.Type
		given, want string
	}{
		{point, ``, `{"header":{"stamp":{"sec":12,"nanosec":34},"frame_id":""},"point":{"x":0.0,"y":0.0,"z":0.0}}`},
		{point, `{"header":{"stamp":{"secs":1,"nsecs":2}},"point":{"x":null,"y":1e21}}`, `{"sec":1,"nanosec":2},"frame_id":""},"point":{"x":null,"y":1e+21`},
		{image, `[{"stamp":"now"},"now",[0,255]]`, `{"sec":12,"nanosec":34},"frame_id":""},"format":"now","data":"AP8="}`},
		{image, `{"data":"AP8="}`, `"data":"AP8="`},
	} {
		assert.Contains(t, must(roundTrip(c.t, c.given)), c.want)
	}
	for given, reason := range map[string]string{
		`{"data":"no base64"}`: "takes a list", `{"data":[256]}`: "data[0]", `{"size":1}`: `no field "size"`, `[1,2,3,4]`: "4 values", `7`: "an object",
	} {
		_, err := roundTrip(image, given)
		assert.ErrorContains(t, err, reason)
	}
}

func TestEveryStandardMessageSurvivesARoundTrip(t *testing.T) {
	for _, messageType := range msgs.Types() {
		if !messageType.IsService() && !messageType.IsAction() {
			text := must(roundTrip(messageType, "{}"))
			assert.Equal(t, text, must(roundTrip(messageType, text)), messageType.Name)
		}
	}
}

func TestReducedImagesKeepTheirColours(t *testing.T) {
	codec := must(typesupport.CodecOf[sensor_msgs.Image]())
	counting := make([]byte, 64)
	for i := range counting {
		counting[i] = byte(i)
	}
	for encoding, c := range map[string]struct {
		width, height, step uint32
		want                []byte
	}{
		"mono8":       {3, 3, 4, []byte{0, 2, 8, 10}},
		"16UC1":       {4, 1, 8, []byte{0, 1, 4, 5}},
		"rgb8":        {3, 1, 9, []byte{0, 1, 2, 6, 7, 8}},
		"yuv422":      {6, 1, 12, []byte{0, 1, 2, 3, 8, 9, 10, 11}},
		"bayer_rggb8": {6, 2, 6, []byte{0, 1, 4, 5, 6, 7, 10, 11}},
		"nv21":        {4, 4, 4, nil},
		"mono16":      {8, 8, 16, nil}, // its data is too short
	} {
		reduced := ReduceImage(must(codec.Append(nil, &sensor_msgs.Image{Encoding: encoding, Width: c.width, Height: c.height, Step: c.step, Data: counting})), 8)
		var image sensor_msgs.Image
		if reduced != nil {
			require.NoError(t, codec.Unmarshal(reduced, &image))
			assert.Len(t, image.Data, int(image.Height*image.Step), encoding)
		}
		assert.Equal(t, c.want, image.Data, encoding)
	}
}

func FuzzFromJSON(f *testing.F) {
	f.Add(`{"uint8_values":"AAE=","float32_values":[null,1.5],"string_values":["é"],"basic_types_values":[{"int64_value":-1}]}`)
	f.Fuzz(func(t *testing.T, text string) {
		messageType := new(test_msgs.UnboundedSequences).ROSType()
		if out, err := roundTrip(messageType, text); err == nil {
			assert.Equal(t, out, must(roundTrip(messageType, out)))
		}
	})
}

func FuzzFromPublishers(f *testing.F) {
	types := []*typesupport.Type{new(test_msgs.UnboundedSequences).ROSType(), new(test_msgs.Arrays).ROSType(), new(sensor_msgs.Image).ROSType()}
	for _, messageType := range types {
		f.Add(must(dynamic.Codec(messageType).Append(nil, dynamic.New(messageType))))
	}
	f.Add(must(must(typesupport.CodecOf[sensor_msgs.Image]()).Append(nil, &sensor_msgs.Image{Encoding: "8UC2", Width: 2, Height: 2, Step: 4, Data: make([]byte, 8)})))
	f.Fuzz(func(t *testing.T, data []byte) {
		ReduceImage(slices.Clone(data), 1)
		for _, messageType := range types {
			text, err := AppendJSON(nil, messageType, data)
			_, cborErr := PublishCBOR("/topic", messageType, data)
			assert.Equal(t, err == nil, cborErr == nil)
			assert.True(t, err != nil || json.Valid(text), "%s", text)
		}
	})
}
