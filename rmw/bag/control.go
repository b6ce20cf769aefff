package bag

import (
	"context"
	"io"
	"slices"
	"sync"

	rosbag2 "github.com/gyre-ros/gyre/msgs/rosbag2_interfaces"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport"
)

// eventDepth holds a burst of small files, which rosbag2's depth of three would not.
const eventDepth = 100

// controls are the services and the event topics of a recorder or a player. One that cannot be made, as
// under permissions that do not list it, is a warning: recording and playing work without it.
type controls struct {
	node *rmw.Node
	name string // that those of the services begin with
	log  *logQueue
	// These three are complete before the recording or the playing begins.
	services, publishers []io.Closer
	eventWriters         []dds.GUID

	mu        sync.Mutex
	closed    bool
	refused   bool
	tasks     sync.WaitGroup                // requests that have no reply yet, and orders that wait for their time
	scheduled map[string]context.CancelFunc // by service
}

func newControls(node *rmw.Node, name string, log *logQueue) *controls {
	return &controls{node: node, name: name, log: log, scheduled: map[string]context.CancelFunc{}}
}

// serve offers a service under the name of the controls.
func serve[Req, Res any](c *controls, name string, t typesupport.Service[Req, Res], handle func(context.Context, *Req) Res) {
	service, err := rmw.NewService(c.node, c.name+"/"+name, t, func(ctx context.Context, request *Req) (*Res, error) {
		if !c.beginTask() {
			return nil, rmw.ErrClosed
		}
		rmw.AfterReply(ctx, c.tasks.Done)
		return new(handle(ctx, request)), nil
	})
	if c.made(err) {
		c.services = append(c.services, service)
	}
}

// events advertises a topic of events, and returns a function that publishes one without blocking.
func events[T any, P typesupport.Pointer[T]](c *controls, topic string) func(*T) {
	publisher, err := rmw.NewPublisher[T, P](c.node, topic, rmw.WithDepth(eventDepth))
	if !c.made(err) {
		return func(*T) {}
	}
	c.publishers = append(c.publishers, publisher)
	c.eventWriters = append(c.eventWriters, publisher.GUID())
	return func(event *T) {
		_ = publisher.Publish(context.Background(), event) // fails only once it is closed
	}
}

// made reports whether there was no error, and warns of the first.
func (c *controls) made(err error) bool {
	if err != nil && !c.refused {
		c.refused = true
		c.log.warn("going on without some of rosbag2's services and events", "error", err)
	}
	return err == nil
}

// publishes reports whether a publisher is that of some events.
func (c *controls) publishes(writer dds.GUID) bool { return slices.Contains(c.eventWriters, writer) }

// succeeded reports whether a request had no error, which rosbag2's responses have no room for, and else logs it.
func (c *controls) succeeded(service string, err error) bool {
	if err != nil {
		c.log.warn(service + ": " + err.Error())
	}
	return err == nil
}

func (c *controls) beginTask() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.closed {
		c.tasks.Add(1)
	}
	return !c.closed
}

// closeServices waits until all requests have their replies, also the one that has ended the run.
func (c *controls) closeServices() {
	for _, service := range c.services {
		_ = service.Close() // nobody is left to tell
	}
	c.services = nil
	c.mu.Lock()
	c.closed = true
	for _, cancel := range c.scheduled {
		cancel()
	}
	c.mu.Unlock()
	c.tasks.Wait()
}

func (c *controls) close() {
	c.closeServices()
	for _, publisher := range c.publishers {
		_ = publisher.Close() // likewise
	}
}

// pausable is a recorder or a player.
type pausable interface {
	Paused() bool
	SetPaused(bool)
}

// servePausing offers the services that pause, which a recorder and a player have in common.
func (c *controls) servePausing(p pausable) {
	serve(c, "pause", rosbag2.Pause_Service, func(context.Context, *rosbag2.Pause_Request) (none rosbag2.Pause_Response) {
		p.SetPaused(true)
		return none
	})
	serve(c, "toggle_paused", rosbag2.TogglePaused_Service, func(context.Context, *rosbag2.TogglePaused_Request) (none rosbag2.TogglePaused_Response) {
		p.SetPaused(!p.Paused())
		return none
	})
	serve(c, "is_paused", rosbag2.IsPaused_Service, func(context.Context, *rosbag2.IsPaused_Request) rosbag2.IsPaused_Response {
		return rosbag2.IsPaused_Response{Paused: p.Paused()}
	})
	c.serveOrders(&resumeService, func(context.Context, *order) error {
		p.SetPaused(false)
		return nil
	})
}
