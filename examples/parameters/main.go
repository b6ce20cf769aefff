// Parameters declares one parameter by itself and a group as a struct, and reports changes.
//
//	go run ./examples/parameters --ros-args -p max_speed:=1 -p pid.p:=2.5
//	gyre param set /driver max_speed 0.8
package main

import (
	"context"
	"fmt"

	"github.com/gyre-ros/gyre/rmw"
)

func main() { rmw.Main("driver", run) }

type gains struct {
	P float64 `param:"p" range:"0,10" doc:"proportional gain"`
	I float64 `param:"i" range:"0,10" doc:"integral gain"`
}

func run(_ context.Context, node *rmw.Node) error {
	speed, err := rmw.DeclareParam(node, "max_speed", 0.5, rmw.Range(0.0, 2.0), rmw.Doc("in m/s"))
	if err != nil {
		return err
	}
	pid, err := rmw.BindParams(node, "pid", gains{P: 1})
	if err != nil {
		return err
	}
	speed.OnChange(func(v float64) { fmt.Println("max_speed is now", v) })
	pid.OnChange(func(g gains) { fmt.Printf("pid is now %+v\n", g) })

	fmt.Printf("max_speed is %v, pid is %+v\n", speed.Get(), pid.Get())
	return nil
}
