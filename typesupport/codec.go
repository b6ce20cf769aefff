package typesupport

import (
	"errors"
	"fmt"
	"reflect"
	"sync"

	"github.com/gyre-ros/gyre/typesupport/cdr"
)

// Pointer is satisfied by *T if T is a generated message, or a struct that embeds [Package]. As a
// constraint it makes any other T a compile-time error.
type Pointer[T any] interface {
	*T
	ROSMessage()
}

// generated is what the generator gives a message.
type generated interface {
	ROSType() *Type
	EncodeCDR(*cdr.Encoder)
	DecodeCDR(*cdr.Decoder)
}

// Codec converts between values of T and the bytes of a ROS 2 message. It may be copied, and used by
// several goroutines at once.
type Codec[T any] struct {
	Type *Type
	// EncodeFunc and DecodeFunc handle the message's fields in XCDR1. They are for whoever builds a
	// codec; its users call the methods.
	EncodeFunc func(*T, *cdr.Encoder)
	DecodeFunc func(*T, *cdr.Decoder)
}

// CodecOf returns the codec of a message type. It fails only for a goroslib-style struct that is not
// a valid message; see [StructCodec].
func CodecOf[T any, P Pointer[T]]() (Codec[T], error) {
	if !isGenerated(reflect.TypeFor[T]()) {
		return StructCodec[T]()
	}
	return Codec[T]{
		Type:       any((*T)(nil)).(generated).ROSType(),
		EncodeFunc: func(m *T, e *cdr.Encoder) { any(m).(generated).EncodeCDR(e) },
		DecodeFunc: func(m *T, d *cdr.Decoder) { any(m).(generated).DecodeCDR(d) },
	}, nil
}

// Append appends m's payload to buf: the header, and little-endian XCDR1. On an error it returns buf.
func (c Codec[T]) Append(buf []byte, m *T) ([]byte, error) { return c.append(buf, m, cdr.XCDR1) }

// AppendXCDR2 is [Codec.Append] in little-endian XCDR2, which is delimited if the type is [Appendable].
func (c Codec[T]) AppendXCDR2(buf []byte, m *T) ([]byte, error) {
	if c.Type.Extensibility == Appendable {
		return c.append(buf, m, cdr.XCDR2Delimited)
	}
	return c.append(buf, m, cdr.XCDR2)
}

func (c *Codec[T]) append(buf []byte, m *T, encoding cdr.Encoding) ([]byte, error) {
	s := scratchPool.Get().(*scratch)
	defer scratchPool.Put(s)
	s.encoder.Reset(buf, encoding)
	err := c.Encode(&s.encoder, m)
	payload, _ := s.encoder.Finish()
	if err == nil {
		return payload, nil
	}
	return buf, err
}

// Unmarshal decodes a payload, header included, into m. It keeps no reference to the payload.
func (c Codec[T]) Unmarshal(payload []byte, m *T) error {
	s := scratchPool.Get().(*scratch)
	defer s.release()
	s.pieces[0] = payload
	_ = s.decoder.Reset(s.pieces[:]) // Decode reports the error
	return c.Decode(&s.decoder, m)
}

// Encode writes m at e's position, in e's encoding. A nested message that does not state its extensibility is
// appendable in a delimited encoding, and otherwise final.
func (c Codec[T]) Encode(e *cdr.Encoder, m *T) error {
	switch {
	case m == nil:
		e.Fail(errNilMessage)
	case e.Encoding().Version() == 1:
		c.EncodeFunc(m, e)
	default:
		encodeXCDR2(c.Type, e, func(plain *cdr.Encoder) { c.EncodeFunc(m, plain) })
	}
	if err := e.Err(); err != nil {
		return fmt.Errorf("encode %s: %w", c.Type.Name, err)
	}
	return nil
}

// Decode reads a message at d's position into m. It sets every field, and reuses the memory that m
// holds. After an error, m is valid but its content is unspecified. Bytes left over are no error.
func (c Codec[T]) Decode(d *cdr.Decoder, m *T) error {
	start := *d
	if d.Encoding().Version() == 1 {
		c.DecodeFunc(m, d)
	} else {
		decodeXCDR2(c.Type, d, func(plain *cdr.Decoder) { c.DecodeFunc(m, plain) })
	}
	if err := d.Err(); err != nil {
		return explain(c.Type, start, err)
	}
	return nil
}

// scratch holds what would otherwise escape to the heap on each call.
type scratch struct {
	encoder cdr.Encoder
	decoder cdr.Decoder
	pieces  [1][]byte
	key     []byte
}

var scratchPool = sync.Pool{New: func() any { return new(scratch) }}

func (s *scratch) release() {
	s.pieces[0] = nil
	s.decoder.Fail(errReleased) // drops its reference to the input
	scratchPool.Put(s)
}

var (
	errNilMessage = errors.New("the message is nil")
	errReleased   = errors.New("the decoder is not in use")
)
