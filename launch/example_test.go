package launch_test

import (
	"context"
	"fmt"
	"log"

	"github.com/gyre-ros/gyre/launch"
)

func Example() {
	ctx := context.Background()
	plan, err := launch.Load(ctx, "../examples/chatter.launch.yaml", launch.WithArg("count", "3"))
	if err != nil {
		log.Fatal(err)
	}
	system, err := plan.Start(ctx)
	if err != nil {
		log.Fatal(err)
	}
	defer system.Close()

	fmt.Println("the launch ended with:", system.Wait(ctx))
}

func ExampleArguments() {
	args, err := launch.Arguments(context.Background(), "../examples/chatter.launch.yaml")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(args[0].Name, args[0].Default)
	// Output: count 5
}

func ExampleCheck() {
	fmt.Println(launch.Check("../examples/chatter.launch.yaml"))
	// Output: <nil>
}
