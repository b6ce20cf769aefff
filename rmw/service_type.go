package rmw

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/gyre-ros/gyre/internal/layout"
	"github.com/gyre-ros/gyre/rmw/internal/middleware"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/cdr"
)

// The messages of a service are named after it, with these suffixes.
const (
	requestSuffix  = "_Request"
	responseSuffix = "_Response"
)

// serviceNames identifies the type of a service, and those of its two messages.
type serviceNames struct{ service, request, response TypeName }

// serviceType is what a server or a client needs of its type.
type serviceType[Req, Res any] struct {
	serviceNames
	encodeRequest  func(*cdr.Encoder, *Req) error
	decodeRequest  func(*cdr.Decoder, *Req) error
	encodeResponse func(*cdr.Encoder, *Res) error
	decodeResponse func(*cdr.Decoder, *Res) error
	// embedRequest and embedResponse encode a message at any place within another, as an event needs.
	embedRequest  func(*cdr.Encoder, *Req) error
	embedResponse func(*cdr.Encoder, *Res) error
}

func typedService[Req, Res any](t typesupport.Service[Req, Res]) serviceType[Req, Res] {
	names := serviceNames{
		service: TypeName{Description: t.Type}, request: TypeName{Description: t.Request.Type}, response: TypeName{Description: t.Response.Type},
	}
	if t.Type == nil && t.Request.Type != nil { // it was put together from two codecs
		names.service.Name = strings.TrimSuffix(t.Request.Type.Name, requestSuffix)
	}
	return serviceType[Req, Res]{
		serviceNames:  names,
		encodeRequest: t.Request.Encode, encodeResponse: t.Response.Encode,
		decodeRequest: t.Request.Decode, decodeResponse: t.Response.Decode,
		embedRequest: t.Request.Encode, embedResponse: t.Response.Encode,
	}
}

// serviceSpec checks a service's type, and describes its server or its client, which sends with encode.
func serviceSpec[Sent any](e *endpoint, names serviceNames, encode func(*cdr.Encoder, *Sent) error) (middleware.ServiceSpec, error) {
	service, err := names.service.complete()
	if err != nil {
		return middleware.ServiceSpec{}, err
	}
	request, requestErr := e.node.types.add(names.request)
	response, responseErr := e.node.types.add(names.response)
	if cmp.Or(requestErr, responseErr) != nil {
		return middleware.ServiceSpec{}, fmt.Errorf("%w: %s has no request and response", ErrOption, service.Name)
	}
	e.layouts.others = layout.Others(service.Description)
	e.node.types.addService(request.Hash, service.Description)
	return middleware.ServiceSpec{
		Spec: e.spec(), Service: service.id(), Request: request.id(), Response: response.id(),
		Encode: func(encoder *cdr.Encoder, msg any) error { return encode(encoder, msg.(*Sent)) },
	}, nil
}
