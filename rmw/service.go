package rmw

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/gyre-ros/gyre/internal/escape"
	"github.com/gyre-ros/gyre/internal/standby"
	"github.com/gyre-ros/gyre/msgs/service_msgs"
	"github.com/gyre-ros/gyre/rmw/internal/middleware"
	"github.com/gyre-ros/gyre/rmw/internal/notify"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/cdr"
)

var errHandlerPanicked = errors.New("the handler panicked")

// Service answers the requests of clients on any DDS.
type Service struct {
	endpoint *endpoint
	handle   middleware.Server
	events   *eventPublisher
	// requests counts those in flight. The last one of a closed service closes it whole.
	requests atomic.Int64
	// idle reaches a goroutine that has finished a request. hasIdle is set while one waits there.
	idle    chan func()
	hasIdle atomic.Bool
	// handlers is how long requests have taken.
	handlers standby.Record
}

// NewService serves a name with handle.
//
// Requests are handled concurrently, as in net/http, and each may take as long as it
// likes; [InGroup] handles them one at a time. The context ends when the service closes. A nil
// response stands for the zero one. An error or a panic is logged and fails a Gyre client's call;
// other clients get no reply, because ROS 2 has no way to send them an error.
func NewService[Req, Res any](n *Node, name string, t typesupport.Service[Req, Res],
	handle func(context.Context, *Req) (*Res, error), opts ...Option,
) (*Service, error) {
	return newService(n, name, typedService(t), handle, opts)
}

func newService[Req, Res any](n *Node, name string, t serviceType[Req, Res],
	handle func(context.Context, *Req) (*Res, error), opts []Option,
) (*Service, error) {
	return open(n, roleService, name, opts, func(e *endpoint) (*Service, error) {
		if handle == nil {
			return nil, errNoCallback
		}
		spec, err := serviceSpec(e, t.serviceNames, t.encodeResponse)
		if err != nil {
			return nil, err
		}
		events, err := newEventPublisher(e, t.serviceNames)
		if err != nil {
			return nil, err
		}
		s := &server[Req, Res]{Service: &Service{endpoint: e, events: events, idle: make(chan func())}, types: t, handler: handle}
		s.handle, err = n.handle.NewServer(n.ctx, middleware.ServerSpec{ServiceSpec: spec, OnRequest: s.receive})
		if err != nil {
			return nil, errors.Join(err, events.Close())
		}
		return s.Service, e.own(closers{s.handle, events})
	})
}

// Name returns the service's fully qualified name.
func (s *Service) Name() string { return s.endpoint.name }

// Close stops taking requests and ends the context of those in flight, whose handlers may still reply.
func (s *Service) Close() error {
	s.endpoint.cancel(ErrClosed)
	err := s.endpoint.wrap(s.handle.StopRequests())
	return errors.Join(err, s.closeIfDrained())
}

func (s *Service) closeIfDrained() error {
	if s.endpoint.ctx.Err() == nil || s.requests.Load() > 0 || s.endpoint.node.ctx.Err() != nil {
		return nil
	}
	return s.endpoint.close()
}

// start runs f on a goroutine that has nothing else to do. One that has finished waits for the next request,
// because starting a goroutine and growing its stack costs as much as all the rest of a call.
func (s *Service) start(f func()) {
	select {
	case s.idle <- f:
	default:
		s.endpoint.node.tasks.Go(s.endpoint.label, func() {
			for next := f; next != nil; next = s.awaitWork() {
				next()
			}
		})
	}
}

// startHandler runs f as start does or, if handlers have been brief, on the goroutine that received the request.
func (s *Service) startHandler(server middleware.Server, request *dds.Sample, f func()) {
	e := s.endpoint
	continuing, canContinue := server.(middleware.ContinuingServer)
	if !canContinue || !s.handlers.Brief() || !continuing.Continue(request, func(ctx context.Context) { e.node.tasks.RunAsGuest(ctx, e.label, f) }) {
		s.start(f)
	}
}

// awaitWork returns nil if another goroutine is waiting already, or once the service has closed.
func (s *Service) awaitWork() func() {
	if s.hasIdle.Swap(true) {
		return nil
	}
	defer s.hasIdle.Store(false)
	select {
	case f := <-s.idle:
		return f
	case <-s.endpoint.ctx.Done():
		return nil
	}
}

// server is the typed half of a service.
type server[Req, Res any] struct {
	*Service
	types   serviceType[Req, Res]
	handler func(context.Context, *Req) (*Res, error)
	grouped notify.Queue
}

// receive runs on the receive goroutine, so it only decodes the request and hands it on.
func (s *server[Req, Res]) receive(server middleware.Server, sample *dds.Sample, d *cdr.Decoder) {
	e := s.endpoint
	if e.ctx.Err() != nil {
		return
	}
	req := new(Req)
	err := d.Err()
	if err == nil {
		err = s.types.decodeRequest(d, req)
	}
	r := &request{info: infoOf(sample), server: server}
	s.requests.Add(1)
	switch {
	case err != nil:
		e.warnOnce("undecodable", "a request from %s was dropped: %v; do both sides have the same definition?", sample.ID.GUID, err)
		unreadable := fmt.Errorf("the request cannot be read: %w", err)
		s.finishLater(r, nil, unreadable)
	case e.group == nil:
		s.startHandler(server, sample, func() { s.run(r, req, s.finish) })
	default:
		e.node.runInOrder(e.label, &s.grouped, func() { s.run(r, req, s.finishLater) })
	}
}

// run calls the handler and then finish, even if the handler calls runtime.Goexit.
func (s *server[Req, Res]) run(r *request, req *Req, finish func(*request, *Res, error)) {
	e := s.endpoint
	var res *Res
	err := ErrClosed
	began := time.Now()
	defer func() {
		finish(r, res, err)
		s.handlers.Add(time.Since(began))
	}()
	e.call(func() {
		err = errHandlerPanicked
		if s.events.isOn() {
			publishEvent(s.events, service_msgs.ServiceEventInfo_REQUEST_RECEIVED, r.server.CallID(r.id()), req, s.types.embedRequest)
		}
		res, err = s.handler(context.WithValue(e.ctx, requestKey{}, r), req)
		if err != nil && e.ctx.Err() == nil {
			e.node.log.Error(escape.Line(fmt.Sprintf("%s: %v", e.label, err)))
		}
	})
}

// finishLater leaves finish, which may wait for the client, to another goroutine.
func (s *server[Req, Res]) finishLater(r *request, res *Res, failure error) {
	s.start(func() { s.finish(r, res, failure) })
}

func (s *server[Req, Res]) reply(r *request, res *Res) error {
	if !s.events.isOn() {
		return r.server.Reply(r.id(), res)
	}
	call := r.server.CallID(r.id())
	err := r.server.Reply(r.id(), res)
	if err == nil {
		publishEvent(s.events, service_msgs.ServiceEventInfo_RESPONSE_SENT, call, res, s.types.embedResponse)
	}
	return err
}

// finish sends the response, or else the failure, and runs what was to follow.
func (s *server[Req, Res]) finish(r *request, res *Res, failure error) {
	e := s.endpoint
	if r.beforeReply != nil {
		r.beforeReply()
	}
	if failure == nil {
		if res == nil {
			res = new(Res)
		}
		failure = s.reply(r, res)
		if failure != nil {
			e.node.log.Error(fmt.Sprintf("%s: the response cannot be sent: %v", e.label, failure))
		}
	}
	// A closing service stays silent: its clients learn that it is gone, which is the better error.
	if failure != nil && e.ctx.Err() == nil {
		r.server.Fail(r.id(), failure)
	}
	s.requests.Add(-1)
	for _, f := range r.afterReply.All() {
		e.node.guard(e.label, f)
	}
	if err := s.closeIfDrained(); err != nil {
		e.node.log.Error(err.Error())
	}
}
