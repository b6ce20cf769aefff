package cdr_test

import (
	"fmt"

	"github.com/gyre-ros/gyre/typesupport/cdr"
)

// An appendable DDS type, written and read by hand.
func Example() {
	var e cdr.Encoder
	e.Reset(nil, cdr.XCDR2Delimited)
	mark := e.Begin()
	e.String("BLUE")
	e.Int32(30)
	e.End(mark)
	payload, err := e.Finish()
	fmt.Printf("%x %v\n", payload, err)

	var d cdr.Decoder
	var color string
	_ = d.Reset([][]byte{payload[:13], payload[13:]}) // the error stays in d
	mark = d.Begin()
	d.String(&color)
	size := d.Int32()
	d.End(mark)
	fmt.Println(color, size, d.Err())
	// Output:
	// 000900001000000005000000424c5545000000001e000000 <nil>
	// BLUE 30 <nil>
}
