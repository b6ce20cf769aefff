package peers

import "sync"

// Web builds the robot and the viewer that the bridge is measured between, and returns the program's path.
var Web = sync.OnceValues(func() (string, error) { return buildGo("test/peers/web", false) })
