package wire

import (
	"math"
	"net/netip"
	"slices"
	"strconv"
	"time"

	"github.com/gyre-ros/gyre/rtps/dds"
)

// defaultLease is the lease of a participant that announces none.
const defaultLease = 100 * time.Second

// Gyre has no vendor id, so what it tells its own kind travels as properties.
const (
	propertyGyre           = "gyre.protocol"
	propertyReceiveBuffer  = "gyre.receive_buffer"
	propertyShmLocator     = "gyre.beacon"
	propertyOtherAddresses = "gyre.elsewhere"

	gyreProtocol = "1"

	// propertyProcessID is Cyclone DDS's.
	propertyProcessID = "__Pid"
)

// ParticipantData is a participant's announcement: the payload of SPDP.
type ParticipantData struct {
	GUID   dds.GUID
	Vendor dds.Vendor
	// Domain is -1 where it is not announced.
	Domain          int
	DomainTag, Name string
	UserData        []byte
	// Lease is zero for an infinite one.
	Lease time.Duration
	// Builtin says which built-in endpoints it has: [HasSPDPWriter] and so on.
	Builtin uint32
	// Meta is where discovery goes, and Default where data goes unless an endpoint says otherwise.
	Meta, Default Locators
	// ProcessID is the id of its process as text, if it announces that.
	ProcessID string
	// Role is announced only together with Gyre, but is read from anyone.
	Role Role
	// Authenticates is set if it uses DDS Security, and Security then says how.
	Authenticates bool
	Security      SecurityInfo

	// Gyre is set for a participant that knows Gyre's extensions. Only such a one announces the size
	// of its socket's ReceiveBuffer, and the ShmLocator by which its shared memory is found.
	Gyre          bool
	ReceiveBuffer int
	ShmLocator    string
	// OtherAddresses are its addresses on other links than the one that this announcement was sent on.
	OtherAddresses []netip.Addr
}

// UnicastAddresses returns its unicast locators for discovery and for data, in order.
func (p *ParticipantData) UnicastAddresses() []netip.AddrPort {
	addresses := slices.Concat(p.Meta.Unicast, p.Default.Unicast)
	slices.SortFunc(addresses, netip.AddrPort.Compare)
	return slices.Compact(addresses)
}

// Parse reads a payload from its encapsulation header on, and keeps no part of it.
func (p *ParticipantData) Parse(payload []byte) error {
	*p = ParticipantData{Domain: -1, Lease: defaultLease}
	if err := parseList(payload, p.take); err != nil {
		return err
	}
	if p.GUID.Prefix == (dds.Prefix{}) {
		return errNoGUID
	}
	if !p.Authenticates {
		p.Security = SecurityInfo{}
	}
	if !p.Gyre {
		p.ReceiveBuffer, p.ShmLocator, p.OtherAddresses = 0, "", nil
	}
	return nil
}

func (p *ParticipantData) take(id pid, v *value) bool {
	switch id {
	case pidParticipantGUID:
		p.GUID = v.guid()
	case pidVendor:
		p.Vendor = dds.Vendor(be.Uint16(v.take(2)))
	case pidDomainID:
		p.Domain = int(min(v.u32(), math.MaxInt32))
	case pidDomainTag:
		p.DomainTag = v.name()
	case pidEntityName:
		p.Name = v.name()
	case pidUserData:
		p.UserData = v.userData()
	case pidLease:
		p.Lease = v.period()
	case pidBuiltinEndpoints:
		p.Builtin = v.u32()
	case pidMetaUnicast:
		v.locator(&p.Meta.Unicast)
	case pidMetaMulticast:
		v.locator(&p.Meta.Multicast)
	case pidDefaultUnicast:
		v.locator(&p.Default.Unicast)
	case pidDefaultMulticast:
		v.locator(&p.Default.Multicast)
	case pidIdentityToken:
		p.Authenticates = true
	case pidParticipantSecurity:
		p.Security = v.securityInfo()
	case pidProperties:
		p.takeProperties(*v)
	default:
		return false
	}
	return true
}

// takeProperties reads a copy of the value, so that a list of others' properties is never an error.
func (p *ParticipantData) takeProperties(v value) {
	for range v.count(8, math.MaxUint16) {
		name, content := v.text(math.MaxUint16), v.text(math.MaxUint16)
		if len(content) > MaxNameSize {
			continue
		}
		switch string(name) {
		case propertyProcessID:
			p.ProcessID = string(content)
		case propertyRole:
			p.Role = parseRole(string(content))
		case propertyGyre:
			p.Gyre = string(content) == gyreProtocol
		case propertyReceiveBuffer:
			size, _ := strconv.ParseUint(string(content), 10, 31) // zero is unknown
			p.ReceiveBuffer = int(size)
		case propertyShmLocator:
			p.ShmLocator = string(content)
		case propertyOtherAddresses:
			if a, err := netip.ParseAddr(string(content)); err == nil && a.Zone() == "" && len(p.OtherAddresses) < MaxLocators {
				p.OtherAddresses = append(p.OtherAddresses, a.Unmap())
			}
		}
	}
}

// Append appends the payload to b.
func (p *ParticipantData) Append(b []byte) []byte {
	l := newList(b)
	l.source(p.Vendor)
	l.add(pidParticipantGUID, appendGUID(nil, p.GUID))
	l.add(pidBuiltinEndpoints, words(p.Builtin))
	l.add(pidLease, appendPeriod(nil, p.Lease))
	l.addIf(p.Domain >= 0, pidDomainID, words(p.Domain))
	l.addIf(p.DomainTag != "", pidDomainTag, text(p.DomainTag))
	l.addIf(p.Name != "", pidEntityName, text(p.Name))
	l.addIf(len(p.UserData) > 0, pidUserData, octets(p.UserData))
	l.locators(pidMetaUnicast, pidMetaMulticast, p.Meta)
	l.locators(pidDefaultUnicast, pidDefaultMulticast, p.Default)
	l.participantSecurity(p)
	if p.Gyre {
		properties := []string{propertyGyre, gyreProtocol, propertyReceiveBuffer, strconv.Itoa(p.ReceiveBuffer)}
		if p.ShmLocator != "" {
			properties = append(properties, propertyShmLocator, p.ShmLocator)
		}
		for _, a := range p.OtherAddresses {
			properties = append(properties, propertyOtherAddresses, a.String())
		}
		properties = append(properties, p.Role.properties()...)
		l.add(pidProperties, texts(len(properties)/2, properties...))
	} else if p.ProcessID != "" {
		l.add(pidProperties, texts(1, propertyProcessID, p.ProcessID))
	}
	return l.end()
}

// source adds the protocol version and the vendor, which decide how a peer reads the rest.
func (l *list) source(vendor dds.Vendor) {
	l.add(pidProtocolVersion, []byte{VersionMajor, VersionMinor})
	l.add(pidVendor, be.AppendUint16(nil, uint16(vendor)))
}
