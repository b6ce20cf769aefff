package rosdds

import (
	"context"
	"errors"
	"slices"

	"github.com/gyre-ros/gyre/internal/layout"
	"github.com/gyre-ros/gyre/rmw/internal/middleware"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// convertingPublisher gives the readers of other releases their own layout of its type. It has none of a
// publisher's optional methods, which would bypass that.
type convertingPublisher struct {
	middleware.Publisher
	plain   *publisher
	layouts layout.Set
}

// withLayouts returns p itself if every release can read what it writes.
func (p *publisher) withLayouts(layouts layout.Set) middleware.Publisher {
	if !slices.ContainsFunc(layouts, func(l *layout.Layout) bool { return !l.ReadsOurs }) {
		return p
	}
	return &convertingPublisher{Publisher: p, plain: p, layouts: layouts}
}

// Publish writes once if all readers have one layout, and otherwise addresses each.
func (p *convertingPublisher) Publish(ctx context.Context, msg any) error {
	readers := p.Matched()
	wanted := make([]*layout.Layout, len(readers))
	for i := range readers {
		wanted[i] = p.layoutFor(&readers[i])
	}
	if !slices.ContainsFunc(wanted, func(l *layout.Layout) bool { return l != nil }) {
		return p.plain.Publish(ctx, msg)
	}
	ours, err := p.plain.encode(nil, msg)
	if err != nil {
		return err
	}
	if !slices.ContainsFunc(wanted, func(l *layout.Layout) bool { return l != wanted[0] }) {
		return p.write(ctx, dds.GUID{}, wanted[0], ours)
	}
	served := map[dds.Prefix]bool{}
	for i, reader := range readers {
		if served[reader.GUID.Prefix] {
			continue
		}
		// Cyclone DDS gives a sample to all readers of a participant, whichever of them it is addressed to.
		served[reader.GUID.Prefix] = reader.Vendor == dds.VendorCycloneDDS
		err := p.write(ctx, reader.GUID, wanted[i], ours)
		if err != nil && !errors.Is(err, rtps.ErrNoReader) {
			return err
		}
	}
	return nil
}

// layoutFor returns nil for a reader that gets our bytes. One of Gyre's does, since it converts them itself.
func (p *convertingPublisher) layoutFor(reader *dds.EndpointInfo) *layout.Layout {
	l := p.layouts.OfPeer(reader)
	if l == nil || l.ReadsOurs || reader.Gyre || l.Hash == "" && !layout.IsHumble(reader, p.plain.endpoint.participant.Participants()) {
		return nil
	}
	return l
}

func (p *convertingPublisher) write(ctx context.Context, to dds.GUID, l *layout.Layout, ours []byte) error {
	_, err := p.plain.WriteFunc(ctx, dds.WriteOptions{To: to}, func(buf []byte) ([]byte, error) {
		if l == nil {
			return append(buf, ours...), nil
		}
		return l.Append(buf, ours), nil
	})
	return err
}
