package wire

import "fmt"

// Kind is the id of a submessage. Kinds from 0x80 mean what the sender's vendor says they mean.
type Kind uint8

// The kinds of submessage. KindProbe and KindEcho are Gyre's own.
const (
	KindPad           Kind = 0x01
	KindAckNack       Kind = 0x06
	KindHeartbeat     Kind = 0x07
	KindGap           Kind = 0x08
	KindInfoTS        Kind = 0x09
	KindInfoSrc       Kind = 0x0c
	KindInfoReplyIP4  Kind = 0x0d
	KindInfoDst       Kind = 0x0e
	KindInfoReply     Kind = 0x0f
	KindNackFrag      Kind = 0x12
	KindHeartbeatFrag Kind = 0x13
	KindData          Kind = 0x15
	KindDataFrag      Kind = 0x16
	KindSecBody       Kind = 0x30
	KindSecPrefix     Kind = 0x31
	KindSecPostfix    Kind = 0x32
	KindSRTPSPrefix   Kind = 0x33
	KindSRTPSPostfix  Kind = 0x34
	KindProbe         Kind = 0xa0
	KindEcho          Kind = 0xa1
)

var kindNames = map[Kind]string{
	KindPad: "PAD", KindAckNack: "ACKNACK", KindHeartbeat: "HEARTBEAT", KindGap: "GAP", KindInfoTS: "INFOTS",
	KindInfoSrc: "INFOSRC", KindInfoReplyIP4: "INFOREPLYIP4", KindInfoDst: "INFODST", KindInfoReply: "INFOREPLY",
	KindNackFrag: "NACKFRAG", KindHeartbeatFrag: "HEARTBEATFRAG", KindData: "DATA", KindDataFrag: "DATAFRAG",
	KindSecBody: "SEC_BODY", KindSecPrefix: "SEC_PREFIX", KindSecPostfix: "SEC_POSTFIX",
	KindSRTPSPrefix: "SRTPS_PREFIX", KindSRTPSPostfix: "SRTPS_POSTFIX",
	KindProbe: "PROBE", KindEcho: "ECHO",
}

// String returns the kind as traces spell it.
func (k Kind) String() string {
	if name, ok := kindNames[k]; ok {
		return name
	}
	return fmt.Sprintf("UNDEFINED(%x)", uint8(k))
}

const (
	subHeaderSize    = 4
	flagLittleEndian = 0x01
	flagFinal        = 0x02 // of HEARTBEAT and ACKNACK
)

// Submessage is one submessage of any kind, not yet parsed.
type Submessage struct {
	Kind  Kind
	Flags uint8
	Body  []byte
}

// Next reads the submessage at the start of b and returns what follows it.
func (s *Submessage) Next(b []byte) (rest []byte, err error) {
	if len(b) < subHeaderSize {
		return nil, errShort
	}
	s.Kind, s.Flags = Kind(b[0]), b[1]
	size, b := int(s.order().u16(b[2:])), b[subHeaderSize:]
	switch {
	case size > len(b):
		return nil, malformed("submessage runs past the end of the datagram")
	case size == 0 && s.Kind != KindPad && s.Kind != KindInfoTS:
		size = len(b)
	}
	s.Body = b[:size]
	return b[size:], nil
}

func (s *Submessage) order() order        { return order{little: s.has(flagLittleEndian)} }
func (s *Submessage) has(flag uint8) bool { return s.Flags&flag != 0 }

// appendSubHeader starts a submessage whose size counts this header.
func appendSubHeader(b []byte, kind Kind, flags uint8, size int) []byte {
	size -= subHeaderSize
	return append(b, byte(kind), flags|flagLittleEndian, byte(size), byte(size>>8))
}
