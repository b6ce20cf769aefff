package rtps

import (
	"errors"

	"github.com/gyre-ros/gyre/rtps/internal/history"
	"github.com/gyre-ros/gyre/rtps/internal/peer"
	"github.com/gyre-ros/gyre/rtps/internal/shm"
)

// sharedMemory is the system's shared memory, in the form in which the engine takes it.
type sharedMemory struct{ *shm.Arena }

func (m sharedMemory) NewBlock(size int) history.Block {
	if block := m.Alloc(size); block != nil {
		return block
	}
	return nil
}

func (sharedMemory) Attach(locator string) (peer.Segment, error) {
	attached, err := shm.Attach(locator)
	if err != nil {
		return nil, err
	}
	return segment{attached}, nil
}

type segment struct{ *shm.Peer }

func (s segment) Pin(descriptor []byte) (peer.View, error) {
	view, err := s.Peer.Pin(descriptor)
	switch {
	case errors.Is(err, shm.ErrStale):
		return nil, peer.ErrStale
	case err != nil:
		return nil, err
	}
	return view, nil
}
