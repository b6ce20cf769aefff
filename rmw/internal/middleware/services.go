package middleware

import (
	"context"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport/cdr"
)

// ServiceSpec is what servers and clients are both made with.
type ServiceSpec struct {
	Spec
	// Service is like "std_srvs/srv/Empty", with the hash of the service as a whole.
	Service, Request, Response Type
	// Encode writes the message that is sent: a server's response or a client's request. It is given an
	// encoder, and not a buffer, because a middleware may put a header of its own inside the CDR.
	Encode func(e *cdr.Encoder, msg any) error
}

// CallID is how the events of introspection name a call, on the client's side and on the server's.
type CallID struct {
	Client [16]byte
	Seq    int64
}

// ServerSpec describes a server.
type ServerSpec struct {
	ServiceSpec
	// OnRequest is lent each request on the goroutine that received it, one at a time, and must not block.
	// The decoder stands at the message, or has failed. Each request is to be answered, unless the
	// server is about to be closed.
	OnRequest func(s Server, request *dds.Sample, d *cdr.Decoder)
}

// Server answers the requests of a service. A request is known by the ID of its sample.
type Server interface {
	// Reply sends a response, and may wait some seconds for the client to be reachable. A client that is
	// gone is no error. After an error the request is still to be answered, with Fail.
	Reply(request dds.SampleID, response any) error
	// Fail gives a request up, and sends the failure to a client that can be told of one.
	Fail(request dds.SampleID, failure error)
	// CallID identifies a request that has not been answered yet.
	CallID(request dds.SampleID) CallID
	// StopRequests takes no more requests. Those that have been taken can still be answered.
	StopRequests() error
	Close() error
}

// ClientSpec describes a client.
type ClientSpec struct {
	ServiceSpec
	// Decode reads a response, one at a time.
	Decode func(d *cdr.Decoder) (response any, err error)
}

// Client calls a service. A call ends with a response, with its context, with [ErrHandlerFailed], or with
// [ErrServerLost] when no response can come any more.
type Client interface {
	// Servers returns the servers that can be called now, sorted by GUID.
	Servers() []dds.EndpointInfo
	// WaitServers waits until ready is true of the result of Servers.
	WaitServers(ctx context.Context, ready func([]dds.EndpointInfo) bool) error
	// Call sends a request to one of Servers. If server is zero, it waits for one, and keeps to that one
	// from call to call. sent may be nil, and is otherwise called once the request has been written.
	Call(ctx context.Context, server dds.GUID, request any, sent func(CallID)) (response any, err error)
	Close() error
}
