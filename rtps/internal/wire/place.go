package wire

import (
	"cmp"
	"crypto/md5"
	"math/bits"
	"slices"

	"github.com/gyre-ros/gyre/rtps/dds"
)

const (
	seqSize    = 8
	digestSize = 4
)

// Place is where a sample stands in a coherent set and among all that its publisher writes (RTPS 2.5, sections
// 8.7.5 and 8.7.6). The fields that are zero are not sent.
type Place struct {
	// Set is the sequence number of the writer's first sample in the set. [dds.SeqUnknown] says that there is
	// no set, and is read as zero.
	Set int64
	// GroupSet is the group sequence number of the set's first sample, and GroupSeq is the sample's own.
	GroupSet, GroupSeq int64
	// Writers comes with the end of a set.
	Writers Digest
}

// Digest stands for the writers of a publisher: the GroupDigest_t of RTPS 2.5, section 9.3.2.5.
type Digest uint32

// DigestOf returns the digest of some writers, which is zero if there are none.
func DigestOf(writers []dds.EntityID) Digest {
	if len(writers) == 0 {
		return 0
	}
	// The specification sorts the ids as if their bytes were little-endian signed integers.
	rank := func(id dds.EntityID) int32 { return int32(bits.ReverseBytes32(uint32(id))) }
	b := be.AppendUint32(nil, uint32(len(writers)))
	for _, id := range slices.SortedFunc(slices.Values(writers), func(x, y dds.EntityID) int { return cmp.Compare(rank(x), rank(y)) }) {
		b = appendEntity(b, id)
	}
	sum := md5.Sum(b)
	return Digest(be.Uint32(sum[:]))
}

func (p *Place) isZero() bool { return p.Set|p.GroupSet|p.GroupSeq|int64(p.Writers) == 0 }

// set takes one of the parameters, and reports whether it was long enough.
func (p *Place) set(id pid, b []byte, o order) bool {
	if id == pidWriterGroupInfo {
		if len(b) < digestSize {
			return false
		}
		p.Writers = Digest(be.Uint32(b))
		return true
	}
	if len(b) < seqSize {
		return false
	}
	switch seq := o.seq(b); {
	case !validSeq(seq):
	case id == pidCoherentSet:
		p.Set = seq
	case id == pidGroupCoherentSet:
		p.GroupSet = seq
	default:
		p.GroupSeq = seq
	}
	return true
}

// Len returns the number of bytes that the parameters take.
func (p *Place) Len() int {
	if p.isZero() {
		return 0
	}
	return p.size()
}

func (p *Place) size() int {
	var room [4*parameterHeaderSize + 3*seqSize + digestSize]byte
	return len(p.append(room[:0]))
}

func (p *Place) append(b []byte) []byte {
	b = appendSeqParameter(b, pidCoherentSet, p.Set)
	b = appendSeqParameter(b, pidGroupCoherentSet, p.GroupSet)
	b = appendSeqParameter(b, pidGroupSeq, p.GroupSeq)
	if p.Writers != 0 {
		b = be.AppendUint32(appendParameterHeader(b, pidWriterGroupInfo, digestSize), uint32(p.Writers))
	}
	return b
}

func appendSeqParameter(b []byte, id pid, seq int64) []byte {
	if seq == 0 {
		return b
	}
	return appendSeq(appendParameterHeader(b, id, seqSize), seq)
}
