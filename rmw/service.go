package rmw

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/gyre-ros/gyre/rmw/internal/notify"
	"github.com/gyre-ros/gyre/rmw/internal/rosdds/mangle"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/cdr"
)

// maxRequests bounds the requests that one service has taken and not answered.
const maxRequests = 1 << 16

var errHandlerPanicked = errors.New("the handler panicked")

// Service answers the requests of clients on any DDS.
type Service struct {
	endpoint *endpoint
	reader   *rtps.Reader
	writer   *rtps.Writer
	// requests counts those in flight. The last one of a closed service closes the writer.
	requests atomic.Int64
}

// NewService serves a name with handle.
//
// Each request is handled on a goroutine of its own, as in net/http, and may take as long as it
// likes; [InGroup] handles them one at a time. The context ends when the service closes. A nil
// response stands for the zero one. An error or a panic is logged and fails a Gyre client's call;
// other clients get no reply, because ROS 2 has no way to send them an error.
func NewService[Req, Res any](n *Node, name string, t typesupport.Service[Req, Res],
	handle func(context.Context, *Req) (*Res, error), opts ...Option,
) (*Service, error) {
	return open(n, roleService, name, opts, func(e *endpoint) (*Service, error) {
		if handle == nil {
			return nil, errNoCallback
		}
		request, response, err := preparePair(e, mangle.ServiceID, t)
		if err != nil {
			return nil, err
		}
		s := &server[Req, Res]{Service: &Service{endpoint: e}, types: t, handle: handle}
		if s.writer, err = e.newWriter(e.writerConfig(mangle.Replies, response)); err != nil {
			return nil, err
		}
		cfg := e.readerConfig(mangle.Requests, request)
		cfg.OnSample = s.receive
		s.reader, err = e.newReader(cfg)
		return s.Service, err
	})
}

// Name returns the service's fully qualified name.
func (s *Service) Name() string { return s.endpoint.name }

// Close stops taking requests and ends the context of those in flight, whose handlers may still reply.
func (s *Service) Close() error {
	s.endpoint.cancel(ErrClosed)
	err := s.endpoint.wrap(s.reader.Close())
	return errors.Join(err, s.closeIfDrained())
}

func (s *Service) closeIfDrained() error {
	if s.endpoint.ctx.Err() == nil || s.requests.Load() > 0 || s.endpoint.node.ctx.Err() != nil {
		return nil
	}
	return s.endpoint.close()
}

// server is the typed half of a service.
type server[Req, Res any] struct {
	*Service
	types   typesupport.Service[Req, Res]
	handle  func(context.Context, *Req) (*Res, error)
	decoder cdr.Decoder
	grouped notify.Queue
}

// receive runs on the receive goroutine, so it only decodes the request and hands it on.
func (s *server[Req, Res]) receive(sample *dds.Sample) {
	e := s.endpoint
	if sample.State != dds.Alive || e.ctx.Err() != nil {
		return
	}
	if s.requests.Load() >= maxRequests {
		e.warnOnce("overload", "requests are dropped, because %d are still being handled", maxRequests)
		return
	}
	req := new(Req)
	header, err := openCall(&s.decoder, sample)
	if err == nil {
		err = s.types.Request.Decode(&s.decoder, req)
	}
	r := newRequest(sample, header)
	s.requests.Add(1)
	switch {
	case err != nil:
		e.warnOnce("undecodable", "a request from %s was dropped: %v; do both sides have the same definition?", sample.ID.GUID, err)
		unreadable := fmt.Errorf("the request cannot be read: %w", err)
		s.finishLater(r, nil, unreadable)
	case e.group == nil:
		e.node.tasks.Go(e.label, func() { s.run(r, req, s.finish) })
	default:
		e.node.runInOrder(e.label, &s.grouped, func() { s.run(r, req, s.finishLater) })
	}
}

// run calls the handler and then finish, even if the handler calls runtime.Goexit.
func (s *server[Req, Res]) run(r *request, req *Req, finish func(*request, *Res, error)) {
	e := s.endpoint
	var res *Res
	err := ErrClosed
	defer func() { finish(r, res, err) }()
	e.call(func() {
		err = errHandlerPanicked
		res, err = s.handle(context.WithValue(e.ctx, requestKey{}, r), req)
		if err != nil && e.ctx.Err() == nil {
			e.node.log.Error(fmt.Sprintf("%s: %v", e.label, err))
		}
	})
}

// finishLater leaves finish, which may wait for the client, to another goroutine.
func (s *server[Req, Res]) finishLater(r *request, res *Res, failure error) {
	s.endpoint.node.tasks.Go(s.endpoint.label, func() { s.finish(r, res, failure) })
}

// finish sends the response, or else the failure, and runs what was to follow.
func (s *server[Req, Res]) finish(r *request, res *Res, failure error) {
	e := s.endpoint
	if failure == nil {
		if res == nil {
			res = new(Res)
		}
		failure = r.reply(s.Service, func(buf []byte) ([]byte, error) {
			return appendCall(buf, r.info.Publisher, r.header, s.types.Response, res)
		})
		if failure != nil {
			e.node.log.Error(fmt.Sprintf("%s: the response cannot be sent: %v", e.label, failure))
		}
	}
	// A closing service stays silent: its clients learn that it is gone, which is the better error.
	if failure != nil && r.info.Publisher.Gyre && e.ctx.Err() == nil {
		// The failure is in the log already, and nothing is left to try.
		_ = r.reply(s.Service, func(buf []byte) ([]byte, error) { return appendFailure(buf, failure), nil })
	}
	s.requests.Add(-1)
	for _, f := range r.afterReply.All() {
		e.node.guard(e.label, f)
	}
	if err := s.closeIfDrained(); err != nil {
		e.node.log.Error(err.Error())
	}
}
