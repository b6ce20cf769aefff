package rmw_test

import (
	"context"
	"fmt"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/typesupport"
)

func Example_keyedTopic() {
	ctx := context.Background()
	node, err := rmw.NewNode("fleet")
	check(err)
	defer node.Close()

	type Charge struct {
		typesupport.Package `ros:"my_fleet"`
		Robot               string `roskey:"true"`
		Percent             uint8
	}
	pub, err := rmw.NewPublisher[Charge](node, "charge", rmw.WithQoS(rmw.Latched()))
	check(err)
	check(pub.Publish(ctx, &Charge{Robot: "ant", Percent: 80}))
	check(pub.Publish(ctx, &Charge{Robot: "bee", Percent: 55}))
	check(pub.Publish(ctx, &Charge{Robot: "bee", Percent: 54}))

	late, err := rmw.NewReceiver[Charge](node, "charge", rmw.WithQoS(rmw.Latched()))
	check(err)
	for range 2 {
		charge, _, err := late.Next(ctx)
		check(err)
		fmt.Println(charge.Robot, charge.Percent)
	}
	// Output:
	// ant 80
	// bee 54
}
