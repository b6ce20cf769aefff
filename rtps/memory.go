package rtps

import "github.com/gyre-ros/gyre/rtps/internal/transport"

// MemoryNetwork is a network that exists only in this process. Participants on it open no socket and see
// only each other, and they can run in a bubble of package testing/synctest. The zero value is ready to use.
type MemoryNetwork struct{ memory transport.Memory }
