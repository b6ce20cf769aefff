package flow

import (
	"sync"
	"time"

	"github.com/gyre-ros/gyre/rtps/dds"
)

// Sample is a message of a topic. All clients share it, so its fields do not change.
type Sample struct {
	// Data is CDR, with its header.
	Data      []byte
	Publisher dds.GUID
	Received  time.Time

	mu    sync.Mutex
	forms []form
}

type form struct {
	name string
	data []byte
	err  error
}

// Form returns the sample in another encoding, which only the first caller with that name makes. It is
// safe for concurrent use.
func (s *Sample) Form(name string, encode func() ([]byte, error)) ([]byte, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, f := range s.forms {
		if f.name == name {
			return f.data, f.err
		}
	}
	data, err := encode()
	s.forms = append(s.forms, form{name, data, err})
	return data, err
}
