package rmw_test

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/gyre-ros/gyre/msgs/example_interfaces"
	"github.com/gyre-ros/gyre/msgs/geometry_msgs"
	"github.com/gyre-ros/gyre/msgs/sensor_msgs"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps/dds"
)

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func Example() {
	ctx, done := context.WithCancel(context.Background())
	defer done()
	node, err := rmw.NewNode("driver")
	check(err)
	defer node.Close()

	_, err = rmw.Subscribe(node, "cmd_vel", func(cmd *geometry_msgs.Twist) {
		fmt.Println("driving at", cmd.Linear.X)
		done()
	})
	check(err)

	pub, err := rmw.NewPublisher[geometry_msgs.Twist](node, "cmd_vel")
	check(err)
	check(pub.Publish(ctx, &geometry_msgs.Twist{Linear: geometry_msgs.Vector3{X: 0.2}}))

	<-ctx.Done()
	// Output: driving at 0.2
}

func ExampleNewNode() {
	node, err := rmw.NewNode("driver", rmw.WithNamespace("robot1"), rmw.WithArgs("--ros-args", "-r", "scan:=front/scan"))
	check(err)
	defer node.Close()

	topic, err := node.ResolveTopic("scan")
	check(err)
	fmt.Println(node.FullName(), topic)
	// Output: /robot1/driver /robot1/front/scan
}

func ExamplePublisher_WaitSubscribers() {
	ctx := context.Background()
	node, err := rmw.NewNode("remote_control")
	check(err)
	defer node.Close()
	orders, err := rmw.NewReceiver[std_msgs.String](node, "orders")
	check(err)

	pub, err := rmw.NewPublisher[std_msgs.String](node, "orders")
	check(err)
	check(pub.WaitSubscribers(ctx, 1))
	check(pub.Publish(ctx, &std_msgs.String{Data: "go home"}))
	check(pub.WaitAcknowledged(ctx))

	order, _, err := orders.Next(ctx)
	check(err)
	fmt.Println(order.Data)
	// Output: go home
}

func ExampleNewReceiver() {
	ctx := context.Background()
	node, err := rmw.NewNode("listener")
	check(err)
	defer node.Close()
	pub, err := rmw.NewPublisher[std_msgs.String](node, "status", rmw.WithQoS(rmw.Latched()))
	check(err)
	check(pub.Publish(ctx, &std_msgs.String{Data: "docked"}))

	status, err := rmw.NewReceiver[std_msgs.String](node, "status", rmw.WithQoS(rmw.Latched()))
	check(err)
	for msg, info := range status.All(ctx) {
		fmt.Println(info.Seq, msg.Data)
		if msg.Data == "docked" {
			break
		}
	}
	// Output: 1 docked
}

func ExampleBorrowed() {
	node, err := rmw.NewNode("camera")
	check(err)
	defer node.Close()

	brightest := make(chan byte, 1)
	_, err = rmw.Subscribe(node, "image", func(image *sensor_msgs.Image) {
		var level byte
		for _, pixel := range image.Data { // read where it arrived
			level = max(level, pixel)
		}
		brightest <- level
	}, rmw.WithQoS(rmw.SensorData()), rmw.Borrowed())
	check(err)

	pub, err := rmw.NewPublisher[sensor_msgs.Image](node, "image", rmw.WithQoS(rmw.SensorData()))
	check(err)
	check(pub.Publish(context.Background(), &sensor_msgs.Image{Data: []byte{3, 200, 17}}))
	fmt.Println(<-brightest)
	// Output: 200
}

func ExampleGroup() {
	node, err := rmw.NewNode("controller")
	check(err)
	defer node.Close()

	var group rmw.Group
	var command geometry_msgs.Twist // needs no lock
	_, err = rmw.Subscribe(node, "cmd_vel", func(cmd *geometry_msgs.Twist) { command = *cmd }, rmw.InGroup(&group))
	check(err)
	_, err = rmw.NewTimer(node, 20*time.Millisecond, func() { command.Linear.X *= 0.9 }, rmw.InGroup(&group))
	check(err)
	group.Do(func() { fmt.Println(command.Linear.X) })
	// Output: 0
}

func ExampleWithEvents() {
	node, err := rmw.NewNode("monitor")
	check(err)
	defer node.Close()
	stalled, alarm := context.WithCancel(context.Background())
	defer alarm()

	qos := rmw.DefaultQoS()
	qos.Deadline = 10 * time.Millisecond
	_, err = rmw.Subscribe(node, "heartbeat", func(*std_msgs.Empty) {}, rmw.WithQoS(qos), rmw.WithEvents(func(event dds.Event) {
		if event.Kind == dds.DeadlineMissed {
			alarm()
		}
	}))
	check(err)

	pub, err := rmw.NewPublisher[std_msgs.Empty](node, "heartbeat", rmw.WithQoS(qos))
	check(err)
	check(pub.Publish(context.Background(), &std_msgs.Empty{}))
	<-stalled.Done()
	fmt.Println("the heartbeat has stopped")
	// Output: the heartbeat has stopped
}

func ExampleNewService() {
	node, err := rmw.NewNode("calculator")
	check(err)
	defer node.Close()

	_, err = rmw.NewService(node, "add_two_ints", example_interfaces.AddTwoInts_Service,
		func(_ context.Context, req *example_interfaces.AddTwoInts_Request) (*example_interfaces.AddTwoInts_Response, error) {
			return &example_interfaces.AddTwoInts_Response{Sum: req.A + req.B}, nil
		})
	check(err)

	client, err := rmw.NewClient(node, "add_two_ints", example_interfaces.AddTwoInts_Service)
	check(err)
	res, err := client.Call(context.Background(), &example_interfaces.AddTwoInts_Request{A: 41, B: 1})
	check(err)
	fmt.Println(res.Sum)
	// Output: 42
}

func ExampleDeclareParam() {
	node, err := rmw.NewNode("driver", rmw.WithArgs("--ros-args", "-p", "max_speed:=1"))
	check(err)
	defer node.Close()

	speed, err := rmw.DeclareParam(node, "max_speed", 0.5, rmw.Range(0, 2), rmw.Doc("in m/s"))
	check(err)
	fmt.Println(speed.Get())
	speed.OnChange(func(limit float64) { fmt.Println("now", limit) })

	check(speed.Set(1.5))
	fmt.Println(speed.Set(3))
	// Output:
	// 1
	// now 1.5
	// parameter "max_speed" rejected: 3.0 is not in the range from 0.0 to 2.0
}

func ExampleBindParams() {
	node, err := rmw.NewNode("driver")
	check(err)
	defer node.Close()

	type config struct {
		Port    string        `param:"device,readonly" doc:"the serial port"`
		Timeout time.Duration `range:"0,5"`
		Speed   struct{ Min, Max float64 }
	}
	drive, err := rmw.BindParams(node, "drive", config{Port: "/dev/ttyUSB0", Timeout: time.Second})
	check(err)
	check(drive.Validate(func(c config) error {
		if c.Speed.Min > c.Speed.Max {
			return errors.New("min exceeds max")
		}
		return nil
	}))

	fmt.Println(node.SetParams(rmw.Named("drive.speed.min", 1.0)))
	check(node.SetParams(rmw.Named("drive.speed.min", 1.0), rmw.Named("drive.speed.max", 2.0)))
	fmt.Printf("%+v\n", drive.Get())
	// Output:
	// parameters rejected: min exceeds max
	// {Port:/dev/ttyUSB0 Timeout:1s Speed:{Min:1 Max:2}}
}

func ExampleParamClient() {
	ctx := context.Background()
	node, err := rmw.NewNode("driver")
	check(err)
	defer node.Close()
	_, err = rmw.DeclareParam(node, "max_speed", 0.5)
	check(err)

	driver, err := rmw.NewParamClient(node, "/driver")
	check(err)
	check(driver.Set(ctx, rmw.Named("max_speed", 0.8)))
	values, err := driver.Get(ctx, "max_speed")
	check(err)
	fmt.Println(values[0].Double)
	// Output: 0.8
}

func ExampleNode_WaitDiscovery() {
	ctx := context.Background()
	node, err := rmw.NewNode("driver")
	check(err)
	defer node.Close()

	graph, err := node.WaitDiscovery(ctx)
	check(err)
	for _, topic := range graph.Topics {
		fmt.Println(topic.Name, topic.Types, len(topic.Providers))
	}
	// Output:
	// /parameter_events [rcl_interfaces/msg/ParameterEvent] 1
	// /rosout [rcl_interfaces/msg/Log] 1
}

func ExampleClock_Tick() {
	ctx := context.Background()
	node, err := rmw.NewNode("talker")
	check(err)
	defer node.Close()

	count := 0
	for range node.Clock().Tick(ctx, 10*time.Millisecond) {
		count++
		if count == 3 {
			break
		}
	}
	fmt.Println(count)
	// Output: 3
}
