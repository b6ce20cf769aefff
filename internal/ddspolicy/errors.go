package ddspolicy

import (
	"errors"
	"fmt"
	"time"
)

// The causes for which an identity, a document or an endpoint is refused. Every error of this package matches one.
var (
	ErrMissing        = errors.New("a security file is missing")
	ErrMalformed      = errors.New("not readable")
	ErrOtherAuthority = errors.New("issued by another authority")
	ErrExpired        = errors.New("expired")
	ErrNotYetValid    = errors.New("not valid yet")
	ErrClock          = errors.New("the clock is wrong")
	ErrRevoked        = errors.New("revoked")
	ErrBadSignature   = errors.New("bad signature")
	ErrNoGrant        = errors.New("no grant")
	ErrDenied         = errors.New("denied by the permissions")
	ErrNoDomainRule   = errors.New("no rule for the domain")
	ErrNoTopicRule    = errors.New("no rule for the topic")
)

// The causes that only the protocol can find. Their texts end with the remedy, like those of this package's errors.
var (
	ErrGovernanceDiffers = errors.New("its governance differs from this participant's: give both the same governance.p7s")
	ErrUnprotectedPeer   = errors.New("it runs without security, and this participant with it: start it with " +
		"ROS_SECURITY_ENABLE=true, ROS_SECURITY_STRATEGY=Enforce and an enclave of the same keystore")
	ErrProtectedPeer = errors.New("it runs with security, and this participant without: " +
		`get an enclave of its keystore with "gyre security invite"`)
)

// Unprotected begins the warning that a participant runs without the security that was asked for.
const Unprotected = "RUNNING WITHOUT SECURITY"

// Refusal is in every error that this package returns. Its text is a whole explanation, and it matches its cause.
type Refusal struct {
	cause error
	text  string
}

func (r *Refusal) Error() string { return r.text }
func (r *Refusal) Unwrap() error { return r.cause }

func refuse(cause error, format string, args ...any) error {
	return &Refusal{cause, fmt.Sprintf(format, args...)}
}

// malformed says that what cannot be read, and why.
func malformed(what string, why error) error {
	return refuse(ErrMalformed, "cannot read %s: %v", what, why)
}

// firstPlausibleYear is the year before which a clock has surely not been set.
const firstPlausibleYear = 2000

// CheckClock returns [ErrClock] if now shows that the clock has never been set.
func CheckClock(now time.Time) error {
	if now.Year() < firstPlausibleYear {
		return refuse(ErrClock, "this machine's clock says %s, when no certificate is valid: set the clock before the nodes start", date(now))
	}
	return nil
}

// checkDates says why what is not valid now, if it is not.
func checkDates(what string, notBefore, notAfter, now time.Time) error {
	switch {
	case now.After(notAfter):
		return refuse(ErrExpired, `%s expired at %s, and this machine's clock says %s: run "gyre security renew" on the keystore`,
			what, date(notAfter), date(now))
	case !now.Before(notBefore):
		return nil
	}
	if err := CheckClock(now); err != nil {
		return err
	}
	return refuse(ErrNotYetValid, "%s is not valid before %s, and this machine's clock says %s: set the clock, here or where the keystore was made",
		what, date(notBefore), date(now))
}

func date(t time.Time) string { return t.UTC().Format("2006-01-02 15:04 MST") }
