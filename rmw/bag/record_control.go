package bag

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"
	"time"

	rosbag2 "github.com/gyre-ros/gyre/msgs/rosbag2_interfaces"
	"github.com/gyre-ros/gyre/rmw"
)

// lossPeriod is how often a recorder tells of new losses, as rosbag2's does by default.
const lossPeriod = time.Second

var (
	errNotRecording = errors.New("the recorder is not recording")
	errRecording    = errors.New("the recorder is recording already")
)

// controlledRun is a run of a recorder that services can stop, and start again with another bag.
type controlledRun struct {
	*Recorder
	ctx           context.Context
	fail          context.CancelFunc // ends the run
	controls      *controls
	publishSplit  func(*rosbag2.WriteSplitEvent)
	publishLosses func(*rosbag2.MessagesLostEvent)

	turns    rmw.Group  // guards the rest
	current  *recording // nil while it is stopped
	finished chan error // of current, once its bag is closed
	err      error      // the first of any bag
}

func (r *Recorder) runControlled(ctx context.Context, c *controls) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	run := &controlledRun{
		Recorder: r, ctx: ctx, fail: cancel, controls: c,
		publishSplit:  events[rosbag2.WriteSplitEvent](c, "events/write_split"),
		publishLosses: events[rosbag2.MessagesLostEvent](c, "events/rosbag2_messages_lost"),
	}
	run.begin(r.writer)
	run.offerServices()
	select {
	case <-ctx.Done():
	case <-r.node.Context().Done():
	}
	c.closeServices()
	_ = run.stop() // its error is the run's
	return run.err
}

// begin records to a writer in the background, and closes that afterwards.
func (r *controlledRun) begin(writer *Writer) {
	writer.folder.watcher.Store(new(func(closed, opened string) {
		r.publishSplit(&rosbag2.WriteSplitEvent{ClosedFile: closed, OpenedFile: opened, NodeName: r.node.FullName()})
	}))
	current, finished := r.newRecording(r.ctx, writer, r.controls), make(chan error, 1)
	r.current, r.finished = current, finished
	announced := make(chan struct{})
	go func() {
		defer close(announced)
		r.announceLosses(current)
	}()
	go func() {
		err := cmp.Or(current.run(), writer.Close())
		<-announced
		if err != nil {
			r.fail()
		}
		finished <- err
	}()
}

// stop ends the recording, and returns when its bag is finished.
func (r *controlledRun) stop() error {
	return r.with(func(current *recording) error {
		current.cancel()
		err := <-r.finished
		r.current = nil
		r.err = cmp.Or(r.err, err)
		return err
	})
}

// with calls a function with the recording, which does not change meanwhile. It fails if there is none.
func (r *controlledRun) with(use func(*recording) error) error {
	err := errNotRecording
	r.turns.Do(func() {
		if r.current != nil {
			err = use(r.current)
		}
	})
	return err
}

// record begins another bag, unless one is being recorded.
func (r *controlledRun) record(uri string) error {
	err := errRecording
	r.turns.Do(func() {
		if r.current != nil {
			return
		}
		var writer *Writer
		writer, err = r.createNext(uri)
		if err == nil {
			r.controls.log.info("Recording to " + writer.folder.dir)
			r.begin(writer)
		}
	})
	return err
}

// createNext makes a bag beside the first. Any node can ask for that, so none may choose a place elsewhere.
// Without a name, it has that of the first and a number, as in rosbag2.
func (r *controlledRun) createNext(uri string) (*Writer, error) {
	first := r.writer.folder.absolute
	for number := 1; uri == ""; number++ {
		writer, err := Create(fmt.Sprintf("%s(%d)", first, number), r.writer.config)
		if !errors.Is(err, fs.ErrExist) {
			return writer, err
		}
	}
	parent, relative := filepath.Dir(first), uri
	if filepath.IsAbs(uri) {
		relative, _ = filepath.Rel(parent, uri) // an empty path is not local
	}
	if !filepath.IsLocal(relative) {
		return nil, fmt.Errorf("%.300q is not within %s, where the first bag is", uri, parent)
	}
	return Create(filepath.Join(parent, relative), r.writer.config)
}

func (r *controlledRun) offerServices() {
	c := r.controls
	c.servePausing(r.Recorder)
	c.serveOrders(&stopService, func(context.Context, *order) error {
		err := r.stop()
		if err == nil {
			c.log.info("Recording stopped")
		}
		return err
	})
	c.serveOrders(&recordService, func(_ context.Context, o *order) error { return r.record(o.uri) })
	c.serveOrders(&splitService, func(ctx context.Context, _ *order) error {
		return r.with(func(current *recording) error { return current.writer.Split(ctx) })
	})
	if r.writer.config.Snapshots {
		serve(c, "snapshot", rosbag2.Snapshot_Service, func(ctx context.Context, _ *rosbag2.Snapshot_Request) rosbag2.Snapshot_Response {
			err := r.with(func(current *recording) error { return current.writer.Snapshot(ctx) })
			return rosbag2.Snapshot_Response{Success: c.succeeded("snapshot", err)}
		})
	}
	serve(c, "start_discovery", rosbag2.StartDiscovery_Service, func(context.Context, *rosbag2.StartDiscovery_Request) rosbag2.StartDiscovery_Response {
		return rosbag2.StartDiscovery_Response(r.switchDiscovery((*recording).startDiscovery, "discovery is running already"))
	})
	serve(c, "stop_discovery", rosbag2.StopDiscovery_Service, func(context.Context, *rosbag2.StopDiscovery_Request) rosbag2.StopDiscovery_Response {
		stop := func(current *recording) bool { return current.discovering.Swap(false) }
		return rosbag2.StopDiscovery_Response(r.switchDiscovery(stop, "discovery is not running"))
	})
	serve(c, "is_discovery_running", rosbag2.IsDiscoveryRunning_Service,
		func(context.Context, *rosbag2.IsDiscoveryRunning_Request) (response rosbag2.IsDiscoveryRunning_Response) {
			_ = r.with(func(current *recording) error { // without a recording it is not running
				response.Running = current.discovering.Load()
				return nil
			})
			return response
		})
}

// switchDiscovery calls a function that reports whether it has changed anything.
func (r *controlledRun) switchDiscovery(change func(*recording) bool, unchanged string) outcome {
	err := r.with(func(current *recording) error {
		if !change(current) {
			return errors.New(unchanged)
		}
		return nil
	})
	if err != nil {
		return outcome{ReturnCode: 1, ErrorString: err.Error()}
	}
	return outcome{}
}

// announceLosses publishes what each topic has lost, in each period in which any has and at the end.
func (r *controlledRun) announceLosses(current *recording) {
	ticker := time.NewTicker(lossPeriod)
	defer ticker.Stop()
	for announced := int64(0); current.ctx.Err() == nil; {
		select {
		case <-ticker.C:
		case <-current.ctx.Done():
		}
		total := r.lost.Load() + r.dropped.Load()
		if total == announced {
			continue
		}
		announced = total
		if losses := current.takeLosses(); len(losses) > 0 {
			r.publishLosses(&rosbag2.MessagesLostEvent{NodeName: r.node.FullName(), MessagesLostStatistics: losses})
		}
	}
}

// takeLosses returns the losses since the last call, of the topics that have any.
func (r *recording) takeLosses() (losses []rosbag2.MessagesLostEventTopicStat) {
	r.following.Do(func() {
		for _, name := range slices.Sorted(maps.Keys(r.topics)) {
			t := r.topics[name]
			t.mu.Lock()
			lost, dropped := t.unannounced.lost, t.unannounced.dropped
			t.unannounced.lost, t.unannounced.dropped = 0, 0
			t.mu.Unlock()
			if lost+dropped > 0 {
				losses = append(losses, rosbag2.MessagesLostEventTopicStat{TopicName: name, MessagesLostInTransport: lost, MessagesLostInRecorder: dropped})
			}
		}
	})
	return losses
}
