// Standin takes the place of every program that a launch file starts, through links of their names. It writes down how
// it was started, what is loaded into it and whether it is activated, so that two launchers can be compared.
//
// It is told what to do by files in its own folder, because a launch file may replace the whole environment:
//
//	nodes     the names of the containers and lifecycle nodes, which join the graph
//	held      the names of the programs that end last
//	released  once this exists, all other programs end
//	finished  once this exists, those end too
//	records/  gets a file for each thing that happens
//	scratch/  has the launcher's temporary files, whose names are of no interest
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"os/signal"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/gyre-ros/gyre/internal/rosargs"
	"github.com/gyre-ros/gyre/internal/rosname"
	"github.com/gyre-ros/gyre/msgs/composition_interfaces"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/lifecycle"
)

var folder = filepath.Dir(must(os.Executable()))

// incidental matches the variables that a shell or Python sets for itself.
var incidental = regexp.MustCompile(`^(_|PWD|OLDPWD|SHLVL|LC_CTYPE)=`)

// anonymous matches the process id and the random number in an AnonName.
var anonymous = regexp.MustCompile(`_\d+_\d{12,}`)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	env := slices.DeleteFunc(os.Environ(), incidental.MatchString)
	slices.Sort(env)
	record("start %s\nin %s\nafter the first programs ended: %v\n%s\n",
		strings.Join(os.Args, "\n  "), must(os.Getwd()), exists("released"), strings.Join(env, "\n"))

	name, namespace := ownName()
	if lists("nodes", rosname.Join(namespace, name)) {
		node := must(rmw.NewNode(name, rmw.WithNamespace(namespace), rmw.WithoutProcessArgs()))
		defer node.Close()
		manage(node)
		contain(node)
	}
	end := "released"
	if lists("held", filepath.Base(os.Args[0])) {
		end = "finished"
	}
	for !exists(end) && ctx.Err() == nil {
		time.Sleep(50 * time.Millisecond)
	}
}

// ownName reads only the remap rules, since the files that the other arguments name need not be valid.
func ownName() (name, namespace string) {
	rules := []string{"--ros-args"}
	for _, arg := range os.Args {
		if strings.HasPrefix(arg, "__node:=") || strings.HasPrefix(arg, "__ns:=") {
			rules = append(rules, "-r", arg)
		}
	}
	name, namespace, err := must(rosargs.Parse(rules)).Node("unnamed", "/")
	return must(name, err), namespace
}

func manage(node *rmw.Node) {
	must(lifecycle.New(node, lifecycle.Callbacks{
		// ros2 launch misses the event of a transition that ends before its subscription has been matched.
		Configure: func(context.Context) error { time.Sleep(time.Second); return nil },
		Activate:  func(context.Context) error { record("activate %s\n", node.FullName()); return nil },
	}))
}

func contain(node *rmw.Node) {
	must(rmw.NewService(node, "~/_container/load_node", composition_interfaces.LoadNode_Service,
		func(_ context.Context, r *composition_interfaces.LoadNode_Request) (*composition_interfaces.LoadNode_Response, error) {
			request := fmt.Sprintf("%+v", *r)
			record("load into %s\n%s\n", node.FullName(), strings.ReplaceAll(request, "{Name:", "\n{Name:"))
			return &composition_interfaces.LoadNode_Response{Success: true, FullNodeName: rosname.Join(r.NodeNamespace, r.NodeName)}, nil
		}))
}

// record writes a file that appears whole, with the content of each temporary file in place of its path.
func record(format string, args ...any) {
	temporary := regexp.MustCompile(regexp.QuoteMeta(filepath.Join(folder, "scratch")) + `[^\s'"]*`)
	text := temporary.ReplaceAllStringFunc(fmt.Sprintf(format, args...), func(path string) string {
		content, _ := os.ReadFile(path) // a folder has none
		return "<" + temporary.ReplaceAllString(string(content), "<>") + ">"
	})
	file := must(os.CreateTemp(folder, "record"))
	must(file.WriteString(anonymous.ReplaceAllString(text, "_anonymous")))
	must(0, file.Close())
	must(0, os.Rename(file.Name(), filepath.Join(folder, "records", filepath.Base(file.Name()))))
}

func exists(name string) bool {
	_, err := os.Stat(filepath.Join(folder, name))
	return err == nil
}

func lists(file, name string) bool {
	return slices.Contains(strings.Fields(string(must(os.ReadFile(filepath.Join(folder, file))))), name)
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
