package discovery

import (
	"math"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/netbuf"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/peer"
	"github.com/gyre-ros/gyre/rtps/internal/reader"
	"github.com/gyre-ros/gyre/rtps/internal/timer"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// fragmented is an announcement of which parts have come.
type fragmented struct {
	defrag *netbuf.Defragmenter[reader.SampleInfo]
	began  timer.Instant
}

// OnAnnouncementFragment takes a part of a participant's announcement. Nobody asks for missing parts, but the
// announcement is repeated, and the parts of its repetitions add up.
func (d *Discovery) OnAnnouncementFragment(source *peer.Source, frag *wire.DataFrag) {
	data := wire.Data{Writer: frag.Writer, Seq: frag.Seq, QoS: frag.QoS, Payload: frag.Payload}
	switch p := d.participants[source.Prefix]; {
	case p != nil && p.writers[wire.SPDPWriter] != nil: // It is a discovery server, whose writer is reliable.
		if w := p.Writer(wire.SPDPWriter); w != nil {
			w.OnDataFrag(source, frag)
		}
	case len(frag.Payload) == int(frag.SampleSize) || frag.QoS.Status != 0:
		d.OnAnnouncement(source, &data)
	case frag.SampleSize > maxAnnouncement:
		d.rejectAnnouncement("SPDP", source.Prefix, wire.ErrRefused)
	case source.MemoryFull:
		d.env.Stats.Refused++
		d.env.Stats.RefusedBy.ReceiveMemory++
	default:
		data.Payload = d.reassemble(source, frag)
		if data.Payload != nil {
			d.OnAnnouncement(source, &data)
		}
	}
}

// reassemble adds a part of an announcement, and returns the whole if that is complete now.
func (d *Discovery) reassemble(source *peer.Source, frag *wire.DataFrag) []byte {
	f := d.spdp.fragmented[source.Prefix]
	if f == nil {
		d.makeRoomForFragments()
		f = &fragmented{defrag: d.readers.Pool().NewDefragmenter(1, netbuf.DropOldest), began: d.env.Now}
		d.spdp.fragmented[source.Prefix] = f
	}
	s := f.defrag.Add(reader.FragmentOf(source, frag), &reader.SampleInfo{})
	if s == nil {
		return nil
	}
	defer s.Release()
	d.dropFragmentsOf(source.Prefix)
	return slices.Concat(s.Pieces(nil)...)
}

// makeRoomForFragments gives up the oldest incomplete announcement if there are too many.
func (d *Discovery) makeRoomForFragments() {
	if len(d.spdp.fragmented) < maxFragmented {
		return
	}
	var oldest dds.Prefix
	began := timer.Instant(math.MaxInt64)
	for prefix, f := range d.spdp.fragmented {
		if f.began < began {
			oldest, began = prefix, f.began
		}
	}
	d.env.Stats.Evicted++
	d.dropFragmentsOf(oldest)
}

// DropFragments gives up all incomplete announcements, to free receive memory.
func (d *Discovery) DropFragments() { d.dropFragmentsOlderThan(0) }

func (d *Discovery) dropFragmentsOlderThan(age time.Duration) {
	for prefix, f := range d.spdp.fragmented {
		if d.env.Now.Sub(f.began) >= age {
			d.env.Stats.Evicted++
			d.dropFragmentsOf(prefix)
		}
	}
}

func (d *Discovery) dropFragmentsOf(prefix dds.Prefix) {
	d.spdp.fragmented[prefix].defrag.Drop(0, math.MaxInt64)
	delete(d.spdp.fragmented, prefix)
}
