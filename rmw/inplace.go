package rmw

import (
	"bytes"
	"context"
	"fmt"
	"slices"

	"github.com/gyre-ros/gyre/rmw/internal/middleware"
)

// growthRoom is left for padding, and for other fields that grow while the bytes are filled.
const growthRoom = 1 << 10

// PublishInPlace publishes msg with bytes that fill writes straight into shared memory, so that a [Borrowed]
// subscription in another process of this host reads them without any copy. field points to a byte sequence of
// msg, such as an image's Data. fill is lent size bytes for it, which hold anything at first, and returns how
// many it has written. It may set msg's other fields. If it fails, nothing is published.
//
// fill must not keep the bytes. Even so they cannot change a message that has been published: touching them
// later is a fault, or has no effect on it. *field itself is left as it was.
//
// Where no subscription shares memory with this process, the bytes are copied as [Publisher.Publish] would.
func (p *Publisher[T]) PublishInPlace(ctx context.Context, msg *T, field *[]byte, size int, fill func(data []byte) (n int, err error)) error {
	switch {
	case msg == nil || field == nil:
		return p.endpoint.wrap(fmt.Errorf("%w: the message or its field is nil", ErrOption))
	case fill == nil:
		return p.endpoint.wrap(errNoCallback)
	case size < 0 || size > maxInPlace:
		return p.endpoint.wrap(fmt.Errorf("%w: a size of %d is not from 0 to %d bytes", ErrOption, size, maxInPlace))
	}
	l := p.spareLoan.Swap(nil)
	if l == nil {
		l = &loan[T]{encode: p.encode}
		l.encodeShared = l.fillAndEncode
	}
	l.loanTerms = loanTerms[T]{msg: msg, field: field, size: size, fill: fill}
	own := *field
	defer func() {
		*field = own
		l.loanTerms = loanTerms[T]{}
		p.spareLoan.Store(l)
	}()
	return p.endpoint.wrap(l.publish(ctx, p.handle))
}

// maxInPlace is the most that a block of shared memory holds.
const maxInPlace = 1 << 30

// loanTerms are the arguments of one PublishInPlace.
type loanTerms[T any] struct {
	msg   *T
	field *[]byte
	size  int
	fill  func([]byte) (int, error)
}

// loan lends the bytes of one message at a time. It is reused, with its buffers.
type loan[T any] struct {
	loanTerms[T]
	encode func([]byte, *T) ([]byte, error)
	// encodeShared is the method fillAndEncode, made once.
	encodeShared func([]byte) ([]byte, error)
	// offset is where the field's bytes start in the encoded message.
	offset int
	probes [2][]byte
	// private is what is lent where there is no shared memory.
	private []byte
}

func (l *loan[T]) publish(ctx context.Context, to middleware.Publisher) (err error) {
	if l.offset, err = l.locateField(); err != nil {
		return err
	}
	if sharing, ok := to.(middleware.SharingPublisher); ok {
		if shared, err := sharing.TryWriteShared(ctx, len(l.probes[0])+l.size+growthRoom, l.encodeShared); shared {
			return err
		}
	}
	l.private = slices.Grow(l.private[:0], l.size)
	if *l.field, err = l.lend(l.private); err != nil {
		return err
	}
	return to.Publish(ctx, l.msg)
}

// lend has the start of room filled, and returns what was.
func (l *loan[T]) lend(room []byte) ([]byte, error) {
	n, err := l.fill(room[:l.size:l.size])
	if err != nil {
		return nil, err
	}
	if n < 0 || n > l.size {
		return nil, fmt.Errorf("%w: fill claims to have written %d of %d bytes", ErrOption, n, l.size)
	}
	return room[:n], nil
}

// fillAndEncode has the bytes filled where they belong in buf, and encodes the rest of the message around them.
func (l *loan[T]) fillAndEncode(buf []byte) ([]byte, error) {
	data, err := l.lend(buf[l.offset:l.offset])
	if err != nil {
		return nil, err
	}
	offset, err := l.locateField()
	if err != nil {
		return nil, err
	}
	if offset != l.offset { // a field before them has changed its length
		l.private = append(l.private[:0], data...)
		data = l.private
	}
	*l.field = data
	return l.encode(buf, l.msg)
}

// probeValues are two values for the field, long enough for a serialized message.
var probeValues = [2][]byte{make([]byte, encapsulationSize), bytes.Repeat([]byte{1}, encapsulationSize)}

// locateField returns the field's offset, which is where the encodings with two different values first differ.
func (l *loan[T]) locateField() (offset int, err error) {
	own := *l.field
	defer func() { *l.field = own }()
	for i, value := range probeValues {
		*l.field = value[:min(len(value), max(l.size, 1))]
		if l.probes[i], err = l.encode(l.probes[i][:0], l.msg); err != nil {
			return 0, err
		}
	}
	for i, b := range l.probes[0] {
		if b != l.probes[1][i] {
			return i, nil
		}
	}
	return 0, fmt.Errorf("%w: the field is not a part of the message", ErrOption)
}
