package wire

import (
	"iter"
	"math/bits"
	"strconv"
)

// SetSize is the widest range that a [Set] spans.
const SetSize = 256

// Set is a set of sequence or fragment numbers from Base up to, and not including, Base+N.
type Set struct {
	Base int64
	N    uint32
	// Bits has Base in the highest bit of its first word. Bits from N on are zero.
	Bits [SetSize / 32]uint32
}

// Reset empties the set and moves it to base.
func (s *Set) Reset(base int64) { *s = Set{Base: base} }

// Add adds n, and reports whether it was within reach of Base.
func (s *Set) Add(n int64) bool {
	i := uint64(n - s.Base)
	if i >= SetSize {
		return false
	}
	s.Bits[i/32] |= 1 << (31 - i%32)
	s.N = max(s.N, uint32(i)+1)
	return true
}

// AddRange adds those numbers from from up to, and not including, to that are within reach of Base.
func (s *Set) AddRange(from, to int64) {
	from, to = max(from, s.Base), min(to, s.Base+SetSize)
	if from >= to {
		return
	}
	i, end := uint32(from-s.Base), uint32(to-s.Base)
	s.N = max(s.N, end)
	for i < end {
		count := min(32-i%32, end-i)
		s.Bits[i/32] |= ^uint32(0) << (32 - count) >> (i % 32)
		i += count
	}
}

// Has reports whether n is in the set.
func (s *Set) Has(n int64) bool {
	i := uint64(n - s.Base)
	return i < SetSize && s.Bits[i/32]&(1<<(31-i%32)) != 0
}

// Empty reports whether the set has no members.
func (s *Set) Empty() bool { return s.Bits == [len(s.Bits)]uint32{} }

// Ranges yields each run of members as its first number and the one after its last.
func (s *Set) Ranges() iter.Seq2[int64, int64] {
	return func(yield func(from, to int64) bool) {
		for from := s.find(0, 0); from < s.N; {
			to := s.find(from, ^uint32(0))
			if !yield(s.Base+int64(from), s.Base+int64(to)) {
				return
			}
			from = s.find(to, 0)
		}
	}
}

// find returns the first index from i on whose bit differs from those of skip, or else N.
func (s *Set) find(i, skip uint32) uint32 {
	for ; i < s.N; i += 32 - i%32 {
		if word := (s.Bits[i/32] ^ skip) << (i % 32); word != 0 {
			return min(i+uint32(bits.LeadingZeros32(word)), s.N)
		}
	}
	return s.N
}

// String returns the set as traces spell it: "14/3:101" holds 14 and 16.
func (s Set) String() string {
	b := append(strconv.AppendInt(nil, s.Base, 10), '/')
	b = append(strconv.AppendUint(b, uint64(s.N), 10), ':')
	for i := range int64(s.N) {
		b = append(b, '0'+bit(s.Has(s.Base+i), 1))
	}
	return string(b)
}

func (s *Set) words() int { return int(s.N+31) / 32 }

// bitmapLen is the length of what follows the base on the wire.
func (s *Set) bitmapLen() int { return 4 + 4*s.words() }

// parseBitmap reads what follows the base on the wire, and returns the rest of b.
func (s *Set) parseBitmap(base int64, b []byte, o order) ([]byte, error) {
	if len(b) < 4 {
		return nil, errShort
	}
	*s = Set{Base: base, N: o.u32(b)}
	if s.N > SetSize {
		return nil, malformed("set has more than 256 bits")
	}
	if len(b) < s.bitmapLen() {
		return nil, errShort
	}
	for i := range s.words() {
		s.Bits[i] = o.u32(b[4+4*i:])
	}
	if used := s.N % 32; used != 0 {
		s.Bits[s.N/32] &^= ^uint32(0) >> used
	}
	return b[s.bitmapLen():], nil
}

// parseCounted is parseBitmap for a set that is followed by a count, which it returns.
func (s *Set) parseCounted(base int64, b []byte, o order) (int32, error) {
	b, err := s.parseBitmap(base, b, o)
	if err != nil {
		return 0, err
	}
	if len(b) < 4 {
		return 0, errShort
	}
	return o.i32(b), nil
}

func (s *Set) appendBitmap(b []byte) []byte {
	b = le.AppendUint32(b, s.N)
	for _, word := range s.Bits[:s.words()] {
		b = le.AppendUint32(b, word)
	}
	return b
}
