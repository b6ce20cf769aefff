package reader

import "github.com/gyre-ros/gyre/rtps/dds"

// Related returns the related sample identity. In discovery through a server it names the announcement itself.
func (i *SampleInfo) Related() dds.SampleID { return i.related }

// NextAckNackCount returns the count for an ACKNACK that is sent in the reader's name to a writer that it has
// not matched yet.
func (r *Reader) NextAckNackCount() int32 { return int32(r.ackNacks.After(r.ackNacks.Current())) }
