package wire

import "errors"

var (
	// ErrNotRTPS is the error for a datagram of another protocol, or of another major version.
	ErrNotRTPS = errors.New("not an RTPS 2 message")
	// ErrMalformed matches every error for input that breaks the specification.
	ErrMalformed = errors.New("malformed RTPS")
	// ErrRefused matches every error for a well-formed announcement that passes a limit, or has a
	// parameter that must be understood and is not.
	ErrRefused = errors.New("announcement refused")
)

// malformed is a string so that a constant one becomes an error without an allocation.
type malformed string

func (m malformed) Error() string { return ErrMalformed.Error() + ": " + string(m) }
func (malformed) Unwrap() error   { return ErrMalformed }

const (
	errShort    malformed = "submessage is too short"
	errSequence malformed = "sequence number is out of range"
	errFragment malformed = "fragment number is out of range"
)
