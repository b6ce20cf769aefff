package typesupport

import (
	"crypto/md5" //nolint:gosec // DDS prescribes it, to tell keys apart
	"fmt"

	"github.com/gyre-ros/gyre/typesupport/cdr"
)

// keyHashSize is the length of a key hash. A key that is never longer is its own hash.
const keyHashSize = md5.Size

// Keyed reports whether one of the message's own fields is a key. Its topics then have instances.
func (t *Type) Keyed() bool { return t.keyEnd() > 0 }

// keyEnd returns the number of fields up to the last key.
func (t *Type) keyEnd() int {
	n := len(t.Fields)
	for n > 0 && !t.Fields[n-1].Key {
		n--
	}
	return n
}

// KeyFunc returns the function that tells to which instance a payload belongs, or nil if t has no key.
//
// Its result is the key hash of DDS-XTypes 1.3, section 7.6.8, whatever the payload's encoding. With keyOnly,
// the payload holds just the key fields. The function reads no further than the last of them, does not
// allocate, and may be called by several goroutines at once.
func (t *Type) KeyFunc() func(payload [][]byte, keyOnly bool) ([16]byte, error) {
	if !t.Keyed() {
		return nil
	}
	fields, digested := t.Fields[:t.keyEnd()], t.longestKey(0) > keyHashSize
	return func(payload [][]byte, keyOnly bool) (hash [keyHashSize]byte, err error) {
		s := scratchPool.Get().(*scratch)
		defer s.release()
		_ = s.decoder.Reset(payload) // the error is sticky
		s.encoder.ResetBare(s.key[:0], cdr.XCDR2BE)
		x := newTranscoder(&s.decoder, &s.encoder)
		x.keyIn = keyOnly
		x.keyOut = true
		x.members(t, fields)
		s.key, _ = s.encoder.Finish() // no length that was read can be too long to write
		switch {
		case s.decoder.Err() != nil:
			return hash, fmt.Errorf("key of %s: %w", t.Name, x.failure(s.decoder.Err()))
		case digested || len(s.key) > keyHashSize: // a sender may have broken a bound
			return md5.Sum(s.key), nil //nolint:gosec // see the import
		}
		copy(hash[:], s.key)
		return hash, nil
	}
}

// longestKey returns where the longest key that starts at an offset ends, or anything past keyHashSize.
func (t *Type) longestKey(offset int) int {
	fields, keyed := t.WireFields(), t.Keyed()
	for i := 0; i < len(fields) && offset <= keyHashSize; i++ {
		if fields[i].Key || !keyed {
			offset = fields[i].longestKey(offset)
		}
	}
	return offset
}

func (f *Field) longestKey(offset int) int {
	const lengthSize, maxAlignment = 4, 4
	after := func(offset, size int) int { return offset + -offset&(min(size, maxAlignment)-1) + size }
	if f.Shape == Sequence || f.Kind.IsString() && (f.StringCapacity == 0 || f.StringCapacity > keyHashSize) {
		return keyHashSize + 1
	}
	if f.Shape != Scalar && !f.isPrimitive() {
		offset = after(offset, lengthSize)
	}
	if f.Shape.IsSequence() {
		offset = after(offset, lengthSize)
	}
	for n := max(f.Capacity, 1); n > 0 && offset <= keyHashSize; n-- {
		switch f.Kind {
		case Nested:
			offset = f.Type.longestKey(offset)
		case String:
			offset = after(offset, lengthSize) + f.StringCapacity + 1
		case WString:
			offset = after(offset, lengthSize) + f.StringCapacity*wideUnitSize
		default:
			offset = after(offset, f.Kind.Size())
		}
	}
	return offset
}
