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
	default:
		data.Payload = d.Reassemble(source, frag)
		if data.Payload != nil {
			d.OnAnnouncement(source, &data)
		}
	}
}

// Reassemble adds a part of an announcement, or of another sample that no reader takes, and returns the whole
// if that is complete now.
func (d *Discovery) Reassemble(source *peer.Source, frag *wire.DataFrag) []byte {
	if source.MemoryFull {
		d.env.Stats.Refused++
		d.env.Stats.RefusedBy.ReceiveMemory++
		return nil
	}
	writer := dds.GUID{Prefix: source.Prefix, Entity: frag.Writer}
	f := d.spdp.fragmented[writer]
	if f == nil {
		d.makeRoomForFragments()
		f = &fragmented{defrag: d.readers.Pool().NewDefragmenter(1, netbuf.DropOldest), began: d.env.Now}
		d.spdp.fragmented[writer] = f
	}
	s := f.defrag.Add(reader.FragmentOf(source, frag), &reader.SampleInfo{})
	if s == nil {
		return nil
	}
	defer s.Release()
	d.dropFragmentsOf(writer)
	return slices.Concat(s.Pieces(nil)...)
}

// makeRoomForFragments gives up the oldest incomplete announcement if there are too many.
func (d *Discovery) makeRoomForFragments() {
	if len(d.spdp.fragmented) < maxFragmented {
		return
	}
	var oldest dds.GUID
	began := timer.Instant(math.MaxInt64)
	for writer, f := range d.spdp.fragmented {
		if f.began < began {
			oldest, began = writer, f.began
		}
	}
	d.env.Stats.Evicted++
	d.dropFragmentsOf(oldest)
}

// DropFragments gives up all incomplete announcements, to free receive memory.
func (d *Discovery) DropFragments() { d.dropFragmentsOlderThan(0) }

func (d *Discovery) dropFragmentsOlderThan(age time.Duration) {
	for writer, f := range d.spdp.fragmented {
		if d.env.Now.Sub(f.began) >= age {
			d.env.Stats.Evicted++
			d.dropFragmentsOf(writer)
		}
	}
}

func (d *Discovery) dropFragmentsOf(writer dds.GUID) {
	d.spdp.fragmented[writer].defrag.Drop(0, math.MaxInt64)
	delete(d.spdp.fragmented, writer)
}
