// Peer is a node for the launcher's tests. Its first argument is its role.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"maps"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/msgs/builtin_interfaces"
	"github.com/gyre-ros/gyre/msgs/composition_interfaces"
	"github.com/gyre-ros/gyre/msgs/example_interfaces"
	"github.com/gyre-ros/gyre/msgs/rcl_interfaces"
	"github.com/gyre-ros/gyre/msgs/rosgraph_msgs"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/lifecycle"
)

// errDone makes the node leave without waiting for a signal.
var errDone = errors.New("done")

var roles = map[string]func(context.Context, *rmw.Node) error{
	"member": member, "managed": managed, "container": container, "clock": clock, "caller": caller, "beat": beat,
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	node, err := rmw.NewNode("peer")
	if err != nil {
		log.Fatal(err)
	}
	defer node.Close()
	switch err := roles[os.Args[1]](ctx, node); {
	case err == nil:
		<-ctx.Done()
	case ctx.Err() == nil && !errors.Is(err, errDone):
		log.Fatal(err)
	}
}

// member says when it has heard from as many members as its second argument says, and sees them in the graph.
func member(ctx context.Context, node *rmw.Node) error {
	count, _ := strconv.Atoi(os.Args[2])
	qos := []rmw.Option{rmw.WithQoS(rmw.Latched()), rmw.WithDepth(count)}
	publisher, err1 := rmw.NewPublisher[std_msgs.String](node, "/members", qos...)
	receiver, err2 := rmw.NewReceiver[std_msgs.String](node, "/members", qos...)
	if err := errors.Join(err1, err2); err != nil {
		return err
	}
	if err := publisher.Publish(ctx, &std_msgs.String{Data: node.FullName()}); err != nil {
		return err
	}
	var heard []string
	for msg := range receiver.All(ctx) {
		if heard = append(heard, msg.Data); len(heard) == count {
			break
		}
	}
	_, err := node.WaitGraph(ctx, func(g *rmw.Graph) bool {
		return !slices.ContainsFunc(heard, func(name string) bool { return !g.HasNode(name) })
	})
	if err == nil {
		fmt.Println("found", len(heard))
	}
	return err
}

// managed is a lifecycle node that cannot be configured if its second argument is "broken".
func managed(_ context.Context, node *rmw.Node) error { return manage(node, os.Args[2] == "broken") }

func manage(node *rmw.Node, broken bool) error {
	_, err := lifecycle.New(node, lifecycle.Callbacks{
		Configure: func(context.Context) error {
			if broken {
				return errors.New("no device")
			}
			return nil
		},
		Activate: func(context.Context) error { fmt.Println("activating"); return nil },
	})
	return err
}

// container prints each load request, and adds it to a file in $RECORDS if that is set. The plugins
// Managed and Broken are lifecycle nodes.
func container(_ context.Context, node *rmw.Node) error {
	var mu sync.Mutex
	var all []string
	_, err := rmw.NewService(node, "~/_container/load_node", composition_interfaces.LoadNode_Service,
		func(_ context.Context, r *composition_interfaces.LoadNode_Request) (*composition_interfaces.LoadNode_Response, error) {
			if r.PluginName == "Missing" {
				return &composition_interfaces.LoadNode_Response{ErrorMessage: "no such plugin"}, nil
			}
			if r.PluginName == "Managed" || r.PluginName == "Broken" {
				component, err := rmw.NewNode(r.NodeName, rmw.WithNamespace(r.NodeNamespace), rmw.WithParticipantOf(node), rmw.WithoutProcessArgs())
				if err == nil {
					err = manage(component, r.PluginName == "Broken")
				}
				if err != nil {
					return nil, err
				}
			}
			text := fmt.Sprintf("load %s of %s as %q in %q with %q\n", r.PluginName, r.PackageName, r.NodeName, r.NodeNamespace, r.RemapRules) +
				describe("param", r.Parameters) + describe("extra", r.ExtraArguments)
			fmt.Print(text)
			mu.Lock()
			defer mu.Unlock()
			all = append(all, text)
			slices.Sort(all)
			response := &composition_interfaces.LoadNode_Response{Success: true, FullNodeName: r.NodeNamespace + "/" + r.NodeName}
			if folder := os.Getenv("RECORDS"); folder != "" {
				if err := os.WriteFile(filepath.Join(folder, node.Name()), []byte(strings.Join(all, "")), 0o644); err != nil {
					return nil, err
				}
			}
			if r.PluginName == "Last" {
				os.Exit(0)
			}
			return response, nil
		})
	return err
}

// describe lists the parameters that count: of two with one name, the later.
func describe(label string, params []rcl_interfaces.Parameter) string {
	lines := map[string]string{}
	for _, p := range params {
		v := p.Value
		values := []any{
			nil, v.BoolValue, v.IntegerValue, v.DoubleValue, v.StringValue,
			v.ByteArrayValue, v.BoolArrayValue, v.IntegerArrayValue, v.DoubleArrayValue, v.StringArrayValue,
		}
		lines[p.Name] = fmt.Sprintf("  %s %s: %v (%[3]T)\n", label, p.Name, values[v.Type])
	}
	return strings.Join(slices.Sorted(maps.Values(lines)), "")
}

// clock publishes a simulated time that starts late and runs at an hour a tick.
func clock(ctx context.Context, node *rmw.Node) error {
	publisher, err := rmw.NewPublisher[rosgraph_msgs.Clock](node, "/clock", rmw.WithQoS(rmw.ClockQoS()))
	if err != nil {
		return err
	}
	now := time.Unix(1_000_000, 0)
	for range node.Clock().Tick(ctx, 10*time.Millisecond) {
		now = now.Add(time.Hour)
		if err := publisher.Publish(ctx, &rosgraph_msgs.Clock{Clock: builtin_interfaces.FromTime(now)}); err != nil {
			return err
		}
	}
	return nil
}

// caller has 1 added to its parameter "a", and leaves.
func caller(ctx context.Context, node *rmw.Node) error {
	a, err1 := rmw.DeclareParam(node, "a", int64(0))
	client, err2 := rmw.NewClient(node, "add_two_ints", example_interfaces.AddTwoInts_Service)
	if err := errors.Join(err1, err2); err != nil {
		return err
	}
	response, err := client.Call(ctx, &example_interfaces.AddTwoInts_Request{A: a.Get(), B: 1})
	if err != nil {
		return err
	}
	fmt.Println("the sum is", response.Sum)
	return errDone
}

// beat logs one warning, and publishes on its topic "beat" for as long as it runs.
func beat(ctx context.Context, node *rmw.Node) error {
	publisher, err := rmw.NewPublisher[std_msgs.String](node, "beat")
	if err != nil {
		return err
	}
	node.Logger().Warn("beating")
	for range node.Clock().Tick(ctx, 20*time.Millisecond) {
		if err := publisher.Publish(ctx, &std_msgs.String{Data: "abc"}); err != nil {
			return err
		}
	}
	return nil
}
