package wire

import "github.com/gyre-ros/gyre/rtps/dds"

// EndpointData is a writer's or a reader's announcement: the payload of SEDP.
type EndpointData struct {
	GUID dds.GUID
	// IsWriter is set before Parse, and selects the defaults of the policies that are left out.
	IsWriter    bool
	Topic, Type string
	QoS         dds.QoS
	// HistoryUnknown is set where the history is left out by a vendor that also leaves out others than the default.
	HistoryUnknown   bool
	ExpectsInlineQoS bool
	// Locators are empty where those of the participant apply.
	Locators Locators
	Security SecurityInfo
	// Publisher is zero unless it is a writer whose presentation has the scope of a group.
	Publisher dds.EntityID
}

// Parse reads a payload from its encapsulation header on, and keeps no part of it.
func (e *EndpointData) Parse(payload []byte) error {
	*e = EndpointData{IsWriter: e.IsWriter, HistoryUnknown: true}
	if !e.IsWriter {
		e.QoS.Reliability = dds.BestEffort
	}
	if err := parseList(payload, e.take); err != nil {
		return err
	}
	if e.GUID.Prefix == (dds.Prefix{}) {
		return errNoGUID
	}
	if !e.IsWriter || e.QoS.Presentation.Scope != dds.GroupScope {
		e.Publisher = 0
	}
	return nil
}

func (e *EndpointData) take(id pid, v *value) bool {
	switch id {
	case pidEndpointGUID:
		e.GUID = v.guid()
	case pidKeyHash:
		if e.GUID.IsZero() {
			e.GUID = v.guid()
		}
	case pidGroupGUID:
		e.Publisher = v.guid().Entity
	case pidGroupEntity:
		e.Publisher = entity(v.take(4))
	case pidTopicName:
		e.Topic = v.name()
	case pidTypeName:
		e.Type = v.name()
	case pidVendor:
		// Cyclone DDS leaves a policy out only when it has the default value.
		if dds.Vendor(be.Uint16(v.take(2))) == dds.VendorCycloneDDS {
			e.HistoryUnknown = false
		}
	case pidExpectsInlineQoS:
		e.ExpectsInlineQoS = v.bool()
	case pidEndpointSecurity:
		e.Security = v.securityInfo()
	case pidUnicast:
		v.locator(&e.Locators.Unicast)
	case pidMulticast:
		v.locator(&e.Locators.Multicast)
	default:
		e.HistoryUnknown = e.HistoryUnknown && id != pidHistory
		return takePolicy(&e.QoS, id, v)
	}
	return true
}

// Append appends the payload to b.
func (e *EndpointData) Append(b []byte) []byte {
	l := newList(b)
	l.source(dds.VendorUnknown)
	l.add(pidEndpointGUID, appendGUID(nil, e.GUID))
	l.add(pidParticipantGUID, appendGUID(nil, dds.GUID{Prefix: e.GUID.Prefix, Entity: EntityParticipant}))
	if e.Publisher != 0 {
		l.add(pidGroupGUID, appendGUID(nil, dds.GUID{Prefix: e.GUID.Prefix, Entity: e.Publisher}))
		l.add(pidGroupEntity, appendEntity(nil, e.Publisher))
	}
	l.add(pidTopicName, text(e.Topic))
	l.add(pidTypeName, text(e.Type))
	l.policies(&e.QoS, e.IsWriter)
	if !e.HistoryUnknown {
		l.history(&e.QoS)
	}
	l.addIf(e.ExpectsInlineQoS, pidExpectsInlineQoS, []byte{1})
	l.locators(pidUnicast, pidMulticast, e.Locators)
	l.securityInfo(pidEndpointSecurity, e.Security)
	return l.end()
}
