package netbuf

// rdata is a byte range of a Msg or, where msg is nil, of memory outside the pool.
type rdata struct {
	bytes []byte
	msg   *Msg
}

// Sample is a complete serialized sample.
type Sample[M any] struct {
	Seq  int64
	Size int
	Meta M

	// first is the head of the fragment chain, held in place because most samples have no other link.
	first link[rdata]
	owner Owner
	refs  int
	pool  *Pool[M]
}

// Owner is told when the last reference to memory that it lent to a sample goes.
type Owner interface{ Release() }

// NewSample returns a sample whose payload is one range of a datagram. The caller sets its Meta.
func (p *Pool[M]) NewSample(seq int64, m *Msg, payload []byte) *Sample[M] {
	m.refs++
	return p.newSample(seq, len(payload), link[rdata]{value: rdata{payload, m}})
}

// Wrap returns a sample whose payload lies outside the pool, and belongs to owner if that is not
// nil. The caller sets its Meta.
func (p *Pool[M]) Wrap(seq int64, payload []byte, owner Owner) *Sample[M] {
	s := p.newSample(seq, len(payload), link[rdata]{value: rdata{bytes: payload}})
	s.owner = owner
	return s
}

func (p *Pool[M]) newSample(seq int64, size int, first link[rdata]) *Sample[M] {
	s := p.samples.get()
	s.Seq, s.Size, s.first, s.refs, s.pool = seq, size, first, 1, p
	return s
}

// Pieces appends the payload's byte ranges, in order, to dst.
func (s *Sample[M]) Pieces(dst [][]byte) [][]byte {
	for piece := &s.first; piece != nil; piece = piece.next {
		dst = append(dst, piece.value.bytes)
	}
	return dst
}

// Pins reports whether the sample keeps a receive buffer from being reused.
func (s *Sample[M]) Pins() bool { return s.first.value.msg != nil }

// Copy returns an equal sample whose payload is on the heap, so that s can be released.
func (s *Sample[M]) Copy() *Sample[M] {
	payload := make([]byte, 0, s.Size)
	for piece := &s.first; piece != nil; piece = piece.next {
		payload = append(payload, piece.value.bytes...)
	}
	copied := s.pool.Wrap(s.Seq, payload, nil)
	copied.Meta = s.Meta
	return copied
}

// Retain adds a reference.
func (s *Sample[M]) Retain() { s.refs++ }

// Release drops a reference.
func (s *Sample[M]) Release() {
	s.refs--
	if s.refs > 0 {
		return
	}
	if s.refs < 0 {
		panic("netbuf: a sample was released more often than retained")
	}
	if m := s.first.value.msg; m != nil {
		s.pool.releaseMsg(m)
	}
	s.pool.releaseFragments(s.first.next)
	if s.owner != nil {
		s.owner.Release()
		s.owner = nil
	}
	s.first = link[rdata]{}
	s.pool.samples.put(s)
}

func (p *Pool[M]) releaseFragments(first *link[rdata]) {
	for first != nil {
		p.releaseMsg(first.value.msg)
		first = p.fragments.unlink(first)
	}
}
