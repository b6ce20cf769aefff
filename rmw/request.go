package rmw

import (
	"context"

	"github.com/gyre-ros/gyre/rmw/internal/middleware"
	"github.com/gyre-ros/gyre/rmw/internal/notify"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// request is what a handler's context carries of its request.
type request struct {
	info MessageInfo
	// server is the one to answer with. A request may come before NewService has got hold of that.
	server      middleware.Server
	beforeReply func()
	afterReply  notify.List[func()]
}

type requestKey struct{}

// id is how the middleware knows the request.
func (r *request) id() dds.SampleID {
	return dds.SampleID{GUID: r.info.Publisher.GUID, Seq: r.info.Seq}
}

// Caller describes the request that a service's handler was given ctx for. Its Publisher is the
// client's request writer.
func Caller(ctx context.Context) (MessageInfo, bool) {
	r, ok := ctx.Value(requestKey{}).(*request)
	if !ok {
		return MessageInfo{}, false
	}
	return r.info, true
}

// AfterReply has f called once the reply of the handler that was given ctx is on its way, or has been
// given up. f runs outside the service's group. With any other context, f is called at once.
func AfterReply(ctx context.Context, f func()) {
	if r, ok := ctx.Value(requestKey{}).(*request); ok {
		r.afterReply.Add(f)
		return
	}
	f()
}

// beforeReply holds back the reply of the handler that was given ctx until wait has returned. wait
// runs outside the service's group, so later requests are handled meanwhile.
func beforeReply(ctx context.Context, wait func()) {
	ctx.Value(requestKey{}).(*request).beforeReply = wait
}
