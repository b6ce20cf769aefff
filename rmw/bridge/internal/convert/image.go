package convert

import (
	"regexp"
	"strconv"
	"strings"
	"sync"

	"github.com/gyre-ros/gyre/msgs/sensor_msgs"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/cdr"
)

var imageHash = sync.OnceValue(func() string { return new(sensor_msgs.Image).ROSType().Hash() })

// IsImage reports whether a type's hash is that of sensor_msgs/msg/Image.
func IsImage(hash string) bool { return hash == imageHash() }

// cell is the smallest piece of an image that has all its colours.
type cell struct{ width, height, bytesPerPixel int }

var (
	namedEncoding   = regexp.MustCompile(`^(mono|rgb|bgr|rgba|bgra|bayer_[rgb]{4})(8|16)$`)
	genericEncoding = regexp.MustCompile(`^(8|16|32|64)[USF]C([1-9]?)$`)
	channelsOf      = map[string]int{"mono": 1, "rgb": 3, "bgr": 3, "rgba": 4, "bgra": 4}
)

// cellOf knows the encodings of sensor_msgs/image_encodings.hpp, except the planar ones.
func cellOf(encoding string) (cell, bool) {
	number := func(digits string) int {
		n, _ := strconv.Atoi(digits) // none stand for one
		return max(n, 1)
	}
	if parts := namedEncoding.FindStringSubmatch(encoding); parts != nil {
		if strings.HasPrefix(encoding, "bayer") {
			return cell{2, 2, number(parts[2]) / 8}, true
		}
		return cell{1, 1, channelsOf[parts[1]] * number(parts[2]) / 8}, true
	}
	if parts := genericEncoding.FindStringSubmatch(encoding); parts != nil {
		return cell{1, 1, number(parts[2]) * number(parts[1]) / 8}, true
	}
	switch encoding {
	case "yuv422", "yuv422_yuy2", "uyvy", "yuyv":
		return cell{2, 1, 2}, true
	}
	return cell{}, false
}

// ReduceImage returns a serialized image with only each nth row and column, so that its pixels take limit
// bytes at most. It returns nil for an image that is malformed or of an unknown encoding.
func ReduceImage(data []byte, limit int) []byte {
	codec, _ := typesupport.CodecOf[sensor_msgs.Image]() // a generated type has one
	var image sensor_msgs.Image
	d := cdr.Decoder{Borrow: true}
	_ = d.Reset([][]byte{data}) // Decode reports the error
	if codec.Decode(&d, &image) != nil {
		return nil
	}
	c, known := cellOf(image.Encoding)
	whole := uint64(image.Width)*uint64(c.bytesPerPixel) <= uint64(image.Step) && uint64(image.Height)*uint64(image.Step) <= uint64(len(image.Data))
	if !known || !whole || image.Width < uint32(c.width) || image.Height < uint32(c.height) {
		return nil
	}
	reduced, err := codec.Append(nil, subsample(image, c, limit))
	if err != nil {
		return nil
	}
	return reduced
}

func subsample(image sensor_msgs.Image, c cell, limit int) *sensor_msgs.Image {
	columns, rows, cellBytes := int(image.Width)/c.width, int(image.Height)/c.height, c.width*c.bytesPerPixel
	n := 2
	kept := func(cells int) int { return (cells + n - 1) / n }
	for kept(columns)*kept(rows) > max(limit/(cellBytes*c.height), 1) {
		n++
	}
	pixels := make([]byte, 0, kept(columns)*kept(rows)*cellBytes*c.height)
	for y := range kept(rows) * c.height {
		line := image.Data[(y/c.height*n*c.height+y%c.height)*int(image.Step):]
		for column := 0; column < columns; column += n {
			pixels = append(pixels, line[column*cellBytes:][:cellBytes]...)
		}
	}
	image.Width = uint32(kept(columns) * c.width)
	image.Height = uint32(kept(rows) * c.height)
	image.Step = uint32(kept(columns) * cellBytes)
	image.Data = pixels
	return &image
}
