package wire

import "github.com/gyre-ros/gyre/rtps/dds"

// The ids of a participant and of its built-in endpoints.
const (
	EntityParticipant   dds.EntityID = 0x000001c1
	SPDPWriter          dds.EntityID = 0x000100c2
	SPDPReader          dds.EntityID = 0x000100c7
	PublicationsWriter  dds.EntityID = 0x000003c2
	PublicationsReader  dds.EntityID = 0x000003c7
	SubscriptionsWriter dds.EntityID = 0x000004c2
	SubscriptionsReader dds.EntityID = 0x000004c7
	LivelinessWriter    dds.EntityID = 0x000200c2
	LivelinessReader    dds.EntityID = 0x000200c7
)

// The bits of [ParticipantData.Builtin].
const (
	HasSPDPWriter          uint32 = 1 << 0
	HasSPDPReader          uint32 = 1 << 1
	HasPublicationsWriter  uint32 = 1 << 2
	HasPublicationsReader  uint32 = 1 << 3
	HasSubscriptionsWriter uint32 = 1 << 4
	HasSubscriptionsReader uint32 = 1 << 5
	HasLivelinessWriter    uint32 = 1 << 10
	HasLivelinessReader    uint32 = 1 << 11
)

// The last byte of an entity id says who defined the entity, and what it is.
const (
	originMask    = 0xc0
	originBuiltin = 0xc0
	roleMask      = 0x3f
	keyedWriter   = 0x02
	plainWriter   = 0x03
	plainReader   = 0x04
	keyedReader   = 0x07
	writerGroup   = 0x08
)

// IsBuiltin reports whether the specification defines the entity.
func IsBuiltin(id dds.EntityID) bool { return id&originMask == originBuiltin }

// IsWriter reports whether the entity is a writer.
func IsWriter(id dds.EntityID) bool { return id&roleMask == keyedWriter || id&roleMask == plainWriter }

// PublisherEntity returns the id of an application's publisher. Only the low 24 bits of key count.
func PublisherEntity(key uint32) dds.EntityID { return dds.EntityID(key<<8) | writerGroup }

// UserEntity returns the id of an application's endpoint. Only the low 24 bits of key count.
func UserEntity(key uint32, writer, keyed bool) dds.EntityID {
	id := dds.EntityID(key << 8)
	switch {
	case writer && keyed:
		return id | keyedWriter
	case writer:
		return id | plainWriter
	case keyed:
		return id | keyedReader
	}
	return id | plainReader
}
