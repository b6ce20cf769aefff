package roszenoh

import (
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/gyre-ros/gyre/internal/layout"
	"github.com/gyre-ros/gyre/internal/zenoh"
	"github.com/gyre-ros/gyre/internal/zenoh/wire"
)

// Each layout of a type has its own hash, and so its own key. A subscription listens to all those keys. A publisher
// always sends on its own, and then on each other one that has a subscription.

// takeLayouts keeps the layouts that have a key of their own. Without hashes all share one.
func (e *endpoint) takeLayouts(layouts layout.Set) {
	if e.entity.hash != "" {
		e.layouts = slices.DeleteFunc(slices.Clone(layouts), func(l *layout.Layout) bool { return l.Hash == "" })
	}
}

// convertedStream is what a publisher sends to the subscriptions of another release.
type convertedStream struct {
	layout *layout.Layout
	remote *zenoh.Publisher
	peers  atomic.Int32
	// The publisher's lock guards buffer.
	buffer zenoh.Buffer
}

func (p *publisher) declareConverted(options zenoh.PublisherOptions) (declarations []zenoh.Declaration) {
	for _, l := range p.layouts {
		stream := &convertedStream{layout: l, remote: p.session.NewPublisher(p.entity.keyWith(l.Hash), options)}
		p.converted = append(p.converted, stream)
		declarations = append(declarations, stream.remote.Declaration)
	}
	return declarations
}

// convert returns the message in another layout, or nil if nobody wants that.
func (s *convertedStream) convert(ours []byte) *zenoh.Buffer {
	if s.peers.Load() == 0 || encode(&s.buffer, func(buf []byte) ([]byte, error) { return s.layout.Append(buf, ours), nil }) != nil {
		return nil
	}
	return &s.buffer
}

// put sends what p.buffer holds, and reports whether that has pushed an earlier sample out. It needs p.mu.
func (p *publisher) put(sample *wire.Sample, now time.Time) (pushedOut bool) {
	var room [2]*zenoh.Buffer
	buffers := room[:0]
	for _, stream := range p.converted { // first, because sending may take the bytes away
		buffers = append(buffers, stream.convert(p.buffer.Payload()))
	}
	// The router also knows the subscribers that are not ROS 2's, and have no token.
	if p.remotePeers.Load() > 0 || !p.remote.IsUnheard() {
		pushedOut = p.remote.Put(sample, &p.buffer, now)
	}
	for i, buffer := range buffers {
		if buffer != nil {
			pushedOut = p.converted[i].remote.Put(sample, buffer, now) || pushedOut
		}
	}
	return pushedOut
}

// inHumblesLayout returns the function with which a publisher encodes in a system of Humble's.
func inHumblesLayout(encodeOurs func([]byte, any) ([]byte, error), layouts layout.Set) func([]byte, any) ([]byte, error) {
	humble := layouts.WithHash("")
	if humble == nil || humble.ReadsOurs {
		return encodeOurs
	}
	return func(buf []byte, msg any) ([]byte, error) {
		ours, err := encodeOurs(nil, msg)
		if err != nil {
			return buf, err
		}
		return humble.Append(buf, ours), nil
	}
}

// isOwnKey reports whether a sample has come on its publisher's own key, and is not one of its conversions.
// Until the token comes, that is taken to be the key of the first sample.
func (src *source) isOwnKey(key string) bool {
	if src.info.Topic == "" {
		info := *src.info
		info.Topic = strings.Clone(key)
		src.info = &info
	}
	return src.info.Topic == key
}
