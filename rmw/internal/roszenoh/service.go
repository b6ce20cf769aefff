package roszenoh

import (
	"cmp"
	"encoding/hex"
	"strings"
	"sync"

	"github.com/gyre-ros/gyre/internal/zenoh"
	"github.com/gyre-ros/gyre/rmw/internal/graph"
	"github.com/gyre-ros/gyre/rmw/internal/middleware"
	"github.com/gyre-ros/gyre/typesupport/cdr"
)

// What Gyre adds to rmw_zenoh's services. Both name a server by its GID in hexadecimal.
const (
	// serverParameter, in a query, names the server that is meant. A query reaches all servers of a name, and those
	// of Gyre's that are not meant leave it alone.
	serverParameter = "gyre_server"
	// goodbyeInfix joins the key of a service and the GID of a server that is closing in order.
	goodbyeInfix = "/@gyre/closing/"
)

func (e *entity) gidText() string { return hex.EncodeToString(e.info.GID[:]) }

// newServiceEndpoint uses the type of the service itself, where DDS has those of its request and its response.
func (n *node) newServiceEndpoint(kind graph.Kind, spec *middleware.ServiceSpec) (*endpoint, error) {
	t := spec.Service
	t.Name = cmp.Or(t.Name, strings.TrimSuffix(spec.Request.Name, "_Request"))
	return n.newEndpoint(kind, spec.Spec, t)
}

var encoders = sync.Pool{New: func() any { return new(cdr.Encoder) }}

// encodeCall fills a buffer with a request or a response, which is plain CDR.
func encodeCall(buffer *zenoh.Buffer, encodeMessage func(*cdr.Encoder, any) error, msg any) error {
	return encode(buffer, func(buf []byte) ([]byte, error) {
		e := encoders.Get().(*cdr.Encoder)
		defer encoders.Put(e)
		e.Reset(buf, cdr.XCDR1)
		err := encodeMessage(e, msg)
		buf, finishErr := e.Finish()
		return buf, cmp.Or(err, finishErr)
	})
}
