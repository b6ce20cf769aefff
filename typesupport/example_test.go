package typesupport_test

import (
	"fmt"
	"log"
	"time"

	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/typesupport"
)

func ExampleCodecOf() {
	codec, err := typesupport.CodecOf[std_msgs.String]()
	if err != nil {
		log.Fatal(err)
	}
	payload, err := codec.Append(nil, &std_msgs.String{Data: "hi"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%x\n%s\n", payload, codec.Type.Hash())
	// Output:
	// 0001000003000000686900
	// RIHS01_df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18
}

func ExampleStructCodec() {
	type Battery struct {
		typesupport.Package     `ros:"my_robot"`
		typesupport.Definitions `ros:"uint8 IDLE=0,uint8 CHARGING=1"`
		Stamp                   time.Time
		State                   uint8
		SerialNumber            string    `rostype:"string<=16"`
		Cells                   []float32 `rosname:"cell_volts"`
	}
	codec, err := typesupport.StructCodec[Battery]()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(codec.Type.Name, "\n", codec.Type.Text())
	// Output:
	// my_robot/msg/Battery
	// uint8 IDLE=0
	// uint8 CHARGING=1
	// builtin_interfaces/Time stamp
	// uint8 state
	// string<=16 serial_number
	// float32[] cell_volts
}
