package perf

import (
	"context"
	"encoding/binary"
	"time"

	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport/cdr"
)

// keyedSeq is ddsperf's default type. It is no ROS message, since it has a key.
type keyedSeq struct {
	seq, key uint32
	baggage  []byte
}

func (k *keyedSeq) size() int { return LeastSize + len(k.baggage) }

func keyOf(payload [][]byte, keyOnly bool) (hash dds.KeyHash, err error) {
	var d cdr.Decoder
	if err := d.Reset(payload); err != nil {
		return hash, err
	}
	if !keyOnly {
		d.Uint32()
	}
	binary.BigEndian.PutUint32(hash[:], d.Uint32())
	return hash, d.Err()
}

// sampleWriter writes samples, for one goroutine at a time.
type sampleWriter struct {
	writer  *rtps.Writer
	encoder cdr.Encoder
}

// write publishes a sample with a source timestamp, whose lowest bit asks for an answer.
func (o *sampleWriter) write(ctx context.Context, k *keyedSeq, stamp int64) error {
	_, err := o.writer.WriteFunc(ctx, dds.WriteOptions{Time: time.Unix(0, stamp)}, func(buf []byte) ([]byte, error) {
		o.encoder.Reset(buf, cdr.XCDR1)
		o.encoder.Uint32(k.seq)
		o.encoder.Uint32(k.key)
		o.encoder.Bytes(k.baggage)
		return o.encoder.Finish()
	})
	return err
}

// decoding returns a callback that decodes each sample, borrowing its baggage, for handle.
func decoding(handle func(*keyedSeq, *dds.Sample), fail func(error)) func(*dds.Sample) {
	var k keyedSeq
	d := &cdr.Decoder{Borrow: true}
	return func(s *dds.Sample) {
		if s.State != dds.Alive {
			return
		}
		err := d.Reset(s.Payload)
		if err == nil {
			k.seq = d.Uint32()
			k.key = d.Uint32()
			d.Bytes(&k.baggage)
			err = d.Err()
		}
		if err != nil {
			fail(err)
			return
		}
		handle(&k, s)
	}
}
