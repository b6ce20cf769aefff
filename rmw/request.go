package rmw

import (
	"context"
	"errors"
	"time"

	"github.com/gyre-ros/gyre/rmw/internal/notify"
	"github.com/gyre-ros/gyre/rmw/internal/rosdds/mangle"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// replyReaderWait is how long a reply waits for its client's reader to be discovered.
const replyReaderWait = 10 * time.Second

// request is what a service remembers of a request in order to answer it.
type request struct {
	info   MessageInfo
	header callHeader
	// related goes out with the reply. It names the client's reader if the request did, else its writer.
	related    dds.SampleID
	afterReply notify.List[func()]
}

type requestKey struct{}

func newRequest(sample *dds.Sample, header callHeader) *request {
	r := &request{info: infoOf(sample), header: header, related: sample.ID}
	if !sample.Related.GUID.IsZero() {
		r.related.GUID = sample.Related.GUID
	}
	return r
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

// replyReader returns a test for the client's reply reader, and whether only one can pass it.
func (r *request) replyReader() (accept func(*dds.EndpointInfo) bool, unique bool) {
	client := r.info.Publisher
	if r.related.GUID != client.GUID {
		return func(reader *dds.EndpointInfo) bool { return reader.GUID == r.related.GUID }, true
	}
	return pairedWith(client, mangle.ClientID), mangle.ClientID.In(client.QoS.UserData) != ""
}

// reply writes to the client's reader as soon as that is known. A client that is gone is no error.
func (r *request) reply(s *Service, encode func([]byte) ([]byte, error)) error {
	for _, reader := range r.awaitReaders(s) {
		opts := dds.WriteOptions{To: reader.GUID}
		if !usesCallHeader(&reader) {
			opts.Related = r.related
		}
		_, err := s.writer.WriteFunc(context.Background(), opts, encode)
		if err != nil && !errors.Is(err, rtps.ErrNoReader) && !errors.Is(err, ErrClosed) {
			return err
		}
	}
	return nil
}

func (r *request) awaitReaders(s *Service) (readers []dds.EndpointInfo) {
	accept, unique := r.replyReader()
	reader, ready := s.writer.ReadyReader(accept)
	if !ready {
		ctx, cancel := context.WithTimeout(context.Background(), replyReaderWait)
		defer cancel()
		var err error
		if reader, err = s.writer.WaitReader(ctx, accept); err != nil {
			if !errors.Is(err, ErrClosed) {
				s.endpoint.warnOnce("no reader", "a reply was dropped, because its client %s has left or is unreachable", r.info.Publisher.GUID)
			}
			return nil
		}
	}
	if unique {
		return []dds.EndpointInfo{reader}
	}
	for _, reader := range s.writer.Matched() {
		if accept(&reader) {
			readers = append(readers, reader)
		}
	}
	return readers
}
