package bridge_test

import (
	"log"
	"net/http"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/bridge"
)

// A robot's own web server shows it under /robot/, and lets its users drive.
func Example() {
	node, err := rmw.NewNode("_bridge")
	if err != nil {
		log.Fatal(err)
	}
	defer node.Close()

	handler, err := bridge.New(node, bridge.Config{Control: true, Drive: []string{"/cmd_vel"}})
	if err != nil {
		log.Print(err)
		return
	}
	defer handler.Close()
	http.Handle("/robot/", http.StripPrefix("/robot", handler))
	log.Print(http.ListenAndServe("127.0.0.1:8080", nil))
}
