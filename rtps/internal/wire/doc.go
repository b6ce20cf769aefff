// Package wire is the codec of DDSI-RTPS 2.5: messages, submessages and the payloads of discovery.
//
// It reads both byte orders and writes little-endian. A submessage parses into a struct that the
// caller owns and overwrites every field of it; after an error the struct holds nothing of use.
// The slices of a parsed submessage alias the datagram, and nothing on that path allocates, not even
// an error. Discovery payloads outlive their datagram, so they copy what they keep, up to named limits.
//
// Every length in the input is checked against the bytes that are there before it is used. Appending
// trusts the caller, who keeps a submessage below 64 KiB.
package wire
