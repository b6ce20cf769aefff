// Command fleet is the peer on Gyre for the benchmarks of fleets. The environment chooses its middleware.
//
// Its roles ping, pong, flood and drain are those of the program on zenoh-c, which the package in the folder
// above describes. The other two print "ready", and join only after a line of input:
//
//	robot    A node in the namespace -name, with ten topics. It publishes its status once a second.
//	manager  Prints "complete" when it has had the status of /robot1 and so on, up to -robots.
//
// All but ping leave when their input ends.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"runtime/pprof"
	"time"

	"github.com/gyre-ros/gyre/rmw"
)

var (
	size       = flag.Int("size", 0, "bytes of content in a sample")
	durationMS = flag.Int("duration-ms", 1000, "how long to send")
	name       = flag.String("name", "", "the robot's namespace")
	robots     = flag.Int("robots", 1, "robots that the manager waits for")
	profile    = flag.String("profile", "", "write a CPU profile to this file")
)

func duration() time.Duration { return time.Duration(*durationMS) * time.Millisecond }

var roles = map[string]func(*rmw.Node) error{"ping": ping, "pong": pong, "flood": flood, "drain": drain, "robot": robot, "manager": manager}

func main() {
	if len(os.Args) < 2 || roles[os.Args[1]] == nil {
		fmt.Fprintln(os.Stderr, "usage: fleet ping|pong|flood|drain|robot|manager [-OPTION=VALUE]...")
		os.Exit(2)
	}
	_ = flag.CommandLine.Parse(os.Args[2:]) // exits on an error
	check(run(os.Args[1]))
}

func check(err error) {
	if err != nil && !errors.Is(err, rmw.ErrClosed) {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(role string) error {
	if *profile != "" {
		file, err := os.Create(*profile)
		check(err)
		defer file.Close()
		check(pprof.StartCPUProfile(file))
		defer pprof.StopCPUProfile()
	}
	if role == "robot" || role == "manager" {
		fmt.Println("ready")
		_, err := fmt.Scanln()
		check(err)
	}
	node, err := rmw.NewNode(role, rmw.WithNamespace(*name))
	if err != nil {
		return err
	}
	defer node.Close()
	if err := roles[role](node); err != nil || role == "ping" {
		return err
	}
	_, err = io.Copy(io.Discard, os.Stdin)
	return err
}
