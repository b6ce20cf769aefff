package reader

import (
	"github.com/gyre-ros/gyre/netbuf"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// Sample is a received sample, or a local change that is wrapped to look like one.
type Sample = netbuf.Sample[SampleInfo]

// SampleInfo is what came with a sample.
type SampleInfo struct {
	sourceTime, receiveTime int64
	related                 dds.SampleID
	Key                     dds.KeyHash
	place                   wire.Place
	// to is the one reader that it is for, or zero, or setEnd.
	to dds.EntityID
	// Status holds the bits of PID_STATUS_INFO.
	Status          uint32
	HasKey, keyOnly bool
}

// setEnd stands in place of a reader's id in the end of a coherent set. No reader has that id, so those
// without a subscriber pass over it as they do over a sample for another reader.
const setEnd = wire.EntityParticipant

func (i *SampleInfo) endsSet() bool { return i.to == setEnd }

// time returns the source timestamp, or the time of arrival where the writer sent none.
func (i *SampleInfo) time() int64 {
	if i.sourceTime == 0 {
		return i.receiveTime
	}
	return i.sourceTime
}

// step is what a [Queue] does with a delivery.
type step uint8

const (
	toDeliver step = iota
	toExamine
	toFindKeyAndDeliver
)

// Delivery is a sample, or a change of an instance's state, for one reader.
type Delivery struct {
	match  *Match
	writer *dds.EndpointInfo
	// sample is nil if the state changed because the writer went.
	sample *Sample
	// lost counts the writer's samples that were missed before this one.
	lost     int64
	instance dds.KeyHash
	state    dds.InstanceState
	step     step
	// These say why a sample is not admitted.
	expired, filtered, keyUnknown, malformed bool
}

// Reader returns the reader that the delivery is for.
func (d *Delivery) Reader() *Reader { return d.match.reader }

// Writer returns the writer that it comes from.
func (d *Delivery) Writer() *dds.EndpointInfo { return d.writer }

// Sample returns what was received, or nil.
func (d *Delivery) Sample() *Sample { return d.sample }

// Alive reports whether it is a sample and not a change of state.
func (d *Delivery) Alive() bool { return d.state == dds.Alive }

// endsInstance reports whether what was received holds no more than a key.
func (d *Delivery) endsInstance() bool { return d.sample.Meta.Status != 0 || d.sample.Meta.keyOnly }

func (d *Delivery) size() int {
	if d.sample == nil {
		return 0
	}
	return d.sample.Size
}

func (d *Delivery) retain() {
	if d.sample != nil {
		d.sample.Retain()
	}
}

func (d *Delivery) release() {
	if d.sample != nil {
		d.sample.Release()
	}
}

// fill makes view describe the delivery, and returns it.
func (d *Delivery) fill(view *dds.Sample) *dds.Sample {
	view.Payload = view.Payload[:0]
	view.Writer = d.writer
	view.ID.GUID = d.writer.GUID
	view.Lost = d.lost
	view.Instance = d.instance
	view.State = d.state
	s := d.sample
	if s == nil {
		view.ID.Seq = 0
		view.Related = dds.SampleID{}
		view.SourceTime, view.ReceiveTime = 0, 0
		return view
	}
	view.ID.Seq = s.Seq
	view.Related = s.Meta.related
	view.SourceTime, view.ReceiveTime = s.Meta.sourceTime, s.Meta.receiveTime
	if d.state == dds.Alive {
		view.Payload = s.Pieces(view.Payload)
	}
	return view
}
