// Package layout knows the standard types whose fields differ between releases of ROS 2, and converts serialized
// messages between their layouts. That extends to every type that contains one of them.
//
// A peer's release is known by the hash that it announces for the type. Humble announces none, but neither do programs
// outside ROS 2, so a message without a hash is taken for Humble's only if it has the length for that.
package layout

import (
	"bytes"
	"path"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/cdr"
)

const (
	// hashPrefix starts every hash of a type.
	hashPrefix = "RIHS"
	// maxPadding is how many bytes RTPS may add to a payload.
	maxPadding = 3
)

// Layout is a type as another release has it.
type Layout struct {
	Type *typesupport.Type
	// Hash is empty for Humble.
	Hash string
	// ReadsOurs is set if it only lacks fields at the very end, whose bytes ROS 2 ignores.
	ReadsOurs bool
	ours      *typesupport.Type
}

// Set holds the layouts of a type that are not ours. It is empty for most types.
type Set []*Layout

// Others returns the layouts of a type in the releases that have it otherwise. The type may be nil.
func Others(ours *typesupport.Type) (set Set) {
	if ours == nil {
		return nil
	}
	for r := humble; r <= lyrical; r++ {
		theirs := r.rewrite(ours, map[*typesupport.Type]*typesupport.Type{})
		if theirs == ours {
			continue
		}
		l := &Layout{Type: theirs, ReadsOurs: isPrefix(theirs, ours), ours: ours}
		if r != humble {
			l.Hash = theirs.Hash()
		}
		if set.WithHash(l.Hash) == nil {
			set = append(set, l)
		}
	}
	return set
}

// isPrefix reports whether the bytes of a message of ours start with those of theirs.
func isPrefix(theirs, ours *typesupport.Type) bool {
	if len(theirs.Fields) > len(ours.Fields) {
		return false
	}
	for i := range theirs.Fields {
		their, our := &theirs.Fields[i], &ours.Fields[i]
		isLast := i == len(ours.Fields)-1 && our.Shape == typesupport.Scalar
		if !isSameField(their, our) || their.Type != our.Type && (!isLast || !isPrefix(their.Type, our.Type)) {
			return false
		}
	}
	return true
}

// WithHash returns the layout with a hash, or for an empty one Humble's. It returns nil if the set has no such layout.
func (s Set) WithHash(hash string) *Layout {
	return s.find(func(l *Layout) bool { return l.Hash == hash })
}

// OfPeer is [Set.WithHash] for the hash that a peer announces. It does not allocate.
func (s Set) OfPeer(peer *dds.EndpointInfo) *Layout {
	return s.find(func(l *Layout) bool {
		if l.Hash == "" {
			return !announces(peer, hashPrefix)
		}
		return announces(peer, l.Hash)
	})
}

func (s Set) find(wanted func(*Layout) bool) *Layout {
	if i := slices.IndexFunc(s, wanted); i >= 0 {
		return s[i]
	}
	return nil
}

// IsHumble reports whether a peer is a node of Humble: it has no hash, but its participant has an enclave, which one
// of micro-ROS or of plain DDS has not.
func IsHumble(peer *dds.EndpointInfo, participants []dds.ParticipantInfo) bool {
	if peer.Gyre || announces(peer, hashPrefix) {
		return false
	}
	return peer.Vendor == dds.VendorZenoh || slices.ContainsFunc(participants, func(p dds.ParticipantInfo) bool {
		return p.GUID.Prefix == peer.GUID.Prefix && bytes.Contains(p.UserData, []byte("enclave="))
	})
}

// announces reports whether a peer's hash has a prefix. Zenoh has the hash at the end of the key, and DDS in the user data.
func announces(peer *dds.EndpointInfo, prefix string) bool {
	if peer.Vendor == dds.VendorZenoh {
		return strings.HasPrefix(path.Base(peer.Topic), prefix)
	}
	_, hash, _ := bytes.Cut(peer.QoS.UserData, []byte("typehash="))
	return len(hash) >= len(prefix) && string(hash[:len(prefix)]) == prefix
}

// Append appends a payload of ours in this layout. One that does not have our layout is appended as it is.
func (l *Layout) Append(buf, payload []byte) []byte {
	if converted, fits := new(Converter).convert(buf, [][]byte{payload}, l.ours, l.Type); fits {
		return converted
	}
	return append(buf, payload...)
}

// Unmarshal decodes a payload whose sender is not known with decode. If that fails, it tries the payload as Humble's.
func (s Set) Unmarshal(payload []byte, decode func([]byte) error) error {
	err := decode(payload)
	if humble := s.WithHash(""); err != nil && humble != nil {
		if converted, fits := new(Converter).ToOurs([][]byte{payload}, humble); fits {
			return decode(converted[0])
		}
	}
	return err
}

// Converter converts the payloads that arrive, one at a time, and reuses its memory.
type Converter struct {
	encoder cdr.Encoder
	decoder cdr.Decoder
	result  [1][]byte
}

// ToOurs returns a payload in our layout, which is valid until the next call. It reports false unless the payload
// is a whole message in the layout from, and no more.
func (c *Converter) ToOurs(payload [][]byte, from *Layout) (converted [][]byte, fits bool) {
	result, fits := c.convert(c.result[0][:0], payload, from.Type, from.ours)
	if !fits {
		return nil, false
	}
	c.result[0] = result
	return c.result[:], true
}

func (c *Converter) convert(buf []byte, payload [][]byte, from, to *typesupport.Type) (result []byte, fits bool) {
	c.decoder.Borrow = true
	if c.decoder.Reset(payload) != nil || c.decoder.Encoding().Version() != 1 {
		return nil, false
	}
	c.encoder.Reset(buf, cdr.XCDR1)
	copier{&c.encoder, &c.decoder}.message(from, to)
	result, err := c.encoder.Finish()
	fits = err == nil && c.decoder.Err() == nil && c.decoder.Remaining() <= maxPadding
	_ = c.decoder.Reset(nil) // it lets go of the payload
	return result, fits
}
