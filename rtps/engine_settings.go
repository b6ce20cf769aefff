package rtps

import (
	"crypto/rand"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/discovery"
	"github.com/gyre-ros/gyre/rtps/internal/engine"
	"github.com/gyre-ros/gyre/rtps/internal/peer"
	"github.com/gyre-ros/gyre/rtps/internal/reader"
	"github.com/gyre-ros/gyre/rtps/internal/settings"
	"github.com/gyre-ros/gyre/rtps/internal/writer"
)

// engineSettings works out what the parts of the engine need in another form. The rest has the names of the Config.
func (p *Participant) engineSettings(firstCount uint32) engine.Settings {
	c := &p.config
	s := engine.Settings{
		Prefix: newPrefix(), Trace: p.trace, OnEvent: p.onEvent, OnWarning: p.onWarning,
		Network: peer.Settings{
			LocalOnly: c.Range == RangeLocalhost, Silent: c.Range == RangeOff,
			MulticastData: c.multicastsData(), MulticastWireless: c.Multicast == MulticastAll,
		},
		Discovery: discovery.Settings{LocalOnly: c.Range == RangeLocalhost},
		Writers: writer.Settings{
			MergeRetransmits: c.RetransmitMerging != MergeNever, MergeCatchUp: c.RetransmitMerging == MergeAlways, FirstCount: firstCount,
		},
		Readers: reader.Settings{FirstCount: firstCount},
	}
	settings.Share(&s.Network, c)
	settings.Share(&s.Discovery, c)
	settings.Share(&s.Writers, c)
	settings.Share(&s.Readers, c)
	if c.server != nil {
		s.Prefix = c.server.prefix
		s.Discovery.Serve = c.server.address
	}
	if p.enclave != nil {
		p.secure(&s)
	}
	if p.arena != nil {
		s.SharedMemory = sharedMemory{p.arena}
	}
	return s
}

// newPrefix returns a random identity. Its first two bytes are the vendor id (RTPS 2.5, section 9.3.1.5).
func newPrefix() (prefix dds.Prefix) {
	rand.Read(prefix[2:])
	return prefix
}
