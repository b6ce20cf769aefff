package session

import (
	"errors"
	"fmt"
	"time"

	"github.com/gyre-ros/gyre/internal/ddspolicy"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/security"
	"github.com/gyre-ros/gyre/rtps/internal/security/pkidh"
)

var (
	errUnanswered = errors.New("it does not finish the handshake, so it probably refuses this participant: see its log, " +
		"and check that both use one keystore, that this enclave is not revoked, and that both clocks are right")
	errTooManyStrangers = fmt.Errorf("more than %d participants, or %d MB of their messages, wait for a handshake, so some "+
		"have to try again: if that goes on, look for a flood of forged announcements", maxStrangers, maxWaitingBytes>>20)
	errHandshakeSize = pkidh.Malformed("its credentials exceed %d KB", maxHandshakeSize>>10)
	errUnacked       = pkidh.Malformed("it acknowledges no keys")
)

func expiryError(whose string, at time.Time) error {
	return fmt.Errorf(`the credentials of %s %w at %s: run "gyre security renew" on the keystore, and restart it`,
		whose, ddspolicy.ErrExpired, at.UTC().Format("2006-01-02 15:04 MST"))
}

// causes has the cause of each error, the most telling first.
var causes = []struct {
	err   error
	cause dds.SecurityCause
}{
	{security.ErrTampered, dds.TamperedMessage},
	{security.ErrUnprotected, dds.UnprotectedMessage},
	{ddspolicy.ErrUnprotectedPeer, dds.PlainPeer},
	{ddspolicy.ErrGovernanceDiffers, dds.GovernanceDiffers},
	{pkidh.ErrHandshake, dds.BadHandshake},
	{errUnanswered, dds.HandshakeUnanswered},
	{errTooManyStrangers, dds.TooManyHandshakes},
	{ddspolicy.ErrOtherAuthority, dds.OtherAuthority},
	{ddspolicy.ErrExpired, dds.CredentialsExpired},
	{ddspolicy.ErrNotYetValid, dds.CredentialsNotYetValid},
	{ddspolicy.ErrClock, dds.CredentialsNotYetValid},
	{ddspolicy.ErrRevoked, dds.CredentialsRevoked},
}

// causeOf returns the cause of an error, which concerns a topic unless that is empty.
func causeOf(err error, topic string) dds.SecurityCause {
	for _, c := range causes {
		if errors.Is(err, c.err) {
			return c.cause
		}
	}
	if topic != "" {
		return dds.TopicDenied
	}
	return dds.BadCredentials
}
