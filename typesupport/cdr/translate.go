package cdr

import "slices"

// Copy moves n numbers of size bytes each from d to e, and gives them e's alignment and byte order.
func Copy(e *Encoder, d *Decoder, n, size int) {
	if !d.holds(n, size) {
		return
	}
	e.align((size - 1) & e.alignMask)
	start := len(e.buf)
	e.buf = slices.Grow(e.buf, n*size)[:start+n*size]
	d.array(e.buf[start:], size)
	if e.bigEndian != hostBigEndian {
		reverseEach(e.buf[start:], size)
	}
}

// Skip passes over n numbers of size bytes each.
func (d *Decoder) Skip(n, size int) {
	if d.holds(n, size) {
		d.skip(d.aligned((size-1)&d.alignMask) - d.pos + n*size)
	}
}

// holds reports whether there are numbers to read. It fails if fewer than n can follow.
func (d *Decoder) holds(n, size int) bool {
	if int64(n)*int64(size) > int64(d.Remaining()) {
		d.Fail(ErrTruncated)
	}
	return n > 0 && d.err == nil
}

// translation is what a Decoder keeps for Translate.
type translation struct {
	encoder Encoder
	decoder Decoder
	pieces  [1][]byte
}

// Translate returns a Decoder of the XCDR1 that write makes of d's input. It is valid until the next call.
// The bytes are in d's own memory, so that what is borrowed from them lasts until d's next Reset.
// write must not borrow from d.
func (d *Decoder) Translate(write func(*Encoder)) *Decoder {
	if d.translation == nil {
		d.translation = new(translation)
	}
	t, start := d.translation, len(d.lent)
	t.encoder.Reset(d.lent, XCDR1)
	write(&t.encoder)
	var err error
	d.lent, err = t.encoder.Finish()
	t.pieces[0] = d.lent[start:]
	t.decoder.Borrow = d.Borrow
	_ = t.decoder.Reset(t.pieces[:]) // the header is the encoder's own
	if err != nil {
		t.decoder.Fail(err)
	}
	return &t.decoder
}
