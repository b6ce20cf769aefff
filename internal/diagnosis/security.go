package diagnosis

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/gyre-ros/gyre/internal/ddspolicy"
	"github.com/gyre-ros/gyre/internal/rospolicy"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// Security is what the examining participant knows of DDS Security.
type Security struct {
	// Enclave is nil if the participant has no security, or if Err would keep it from starting again.
	Enclave  *ddspolicy.Enclave
	Err      error
	KeyFile  string
	Failures []dds.SecurityFailure
}

func securityOf(node *rmw.Node, config rtps.Config) Security {
	s := Security{KeyFile: ddspolicy.Path(config.Security.PrivateKey), Failures: node.SecurityFailures()}
	if config.Security.Enabled() {
		s.Enclave, s.Err = ddspolicy.Load(ddspolicy.Sources(config.Security), config.Domain, time.Now())
	}
	return s
}

// concerns reports whether a failure explains why a participant does not answer.
func (s *Security) concerns(participant dds.GUID) bool {
	return slices.ContainsFunc(s.Failures, func(f dds.SecurityFailure) bool { return f.Peer.Prefix == participant.Prefix })
}

// OfOwnEnclave explains the error with which an enclave has failed to load.
func OfOwnEnclave(err error) Finding {
	return explained(Error, "security_own_enclave", "this enclave", err)
}

// isFallBack reports whether a warning is that of the permissive strategy.
func isFallBack(warning string) bool { return strings.HasPrefix(warning, ddspolicy.Unprotected) }

// explained makes a finding of an error of DDS Security, whose remedy follows its last colon.
func explained(severity Severity, check, subject string, err error) Finding {
	text := err.Error()
	i := strings.LastIndex(text, ": ")
	if i < 0 || errors.Is(err, ddspolicy.ErrMalformed) {
		return Finding{severity, check, subject, text, `Make the enclave's files again, with "gyre security" or "ros2 security".`}
	}
	remedy := text[i+2:]
	return Finding{severity, check, subject, text[:i], strings.ToUpper(remedy[:1]) + remedy[1:] + "."}
}

func examineSecurity(g *rmw.Graph, host Host) (findings []Finding) {
	s := host.Security
	if i := slices.IndexFunc(host.IgnoredSettings, isFallBack); i >= 0 {
		findings = append(findings, Finding{Error, "security_off", "this environment", host.IgnoredSettings[i], "Give this program an enclave."})
	}
	if s.Err != nil {
		findings = append(findings, OfOwnEnclave(s.Err))
	}
	for _, f := range s.Failures {
		if f.Address.IsValid() {
			findings = append(findings, examineFailure(f))
		}
	}
	if s.Enclave == nil {
		return findings
	}
	if end := s.Enclave.Expires(); time.Until(end) < ddspolicy.ExpiryNotice {
		findings = append(findings, Finding{Warning, "security_expires_soon", "this enclave",
			"its certificate, its permissions or its revocation list expires on " + end.UTC().Format(time.DateOnly),
			`Run "gyre security renew" on the keystore.`})
	}
	if info, err := os.Stat(s.KeyFile); err == nil && info.Mode()&0o004 != 0 && runtime.GOOS != "windows" {
		findings = append(findings, Finding{Warning, "security_key_readable", "this enclave",
			"the mode of " + s.KeyFile + " lets every user read it, and so be this enclave", "Run chmod 600 on it, and on the keys in the keystore's private folder."})
	}
	return append(findings, examinePermissions(g, s.Enclave)...)
}

func examineFailure(f dds.SecurityFailure) Finding {
	check := "security_" + strings.ReplaceAll(string(f.Cause), " ", "_")
	subject := fmt.Sprintf("participant %s at %s", f.Peer.Prefix, f.Address)
	err := f.Err
	if f.Topic != "" && !strings.Contains(err.Error(), f.Topic) {
		err = fmt.Errorf("on %q, %w", f.Topic, err)
	}
	switch f.Cause {
	case dds.BadHandshake, dds.TamperedMessage, dds.UnprotectedMessage:
		return Finding{Warning, check, subject, err.Error(), "Nothing of it was accepted. If it goes on, find out what sends from that address."}
	default:
		return explained(Error, check, subject, err)
	}
}

// examinePermissions lists what others offer or wait for, and the own enclave may not use. A node that is denied a name
// gets an error and never announces it, so this is found only in that node's enclave.
func examinePermissions(g *rmw.Graph, e *ddspolicy.Enclave) (findings []Finding) {
	for _, c := range []struct {
		use      rospolicy.Use
		verb     string
		channels []rmw.Channel
	}{
		{rospolicy.Subscribe, "subscribe to", g.Topics}, {rospolicy.Publish, "publish to", g.Topics},
		{rospolicy.Request, "call", g.Services}, {rospolicy.Call, "send goals to", g.Actions},
	} {
		var denied []string
		for _, channel := range c.channels {
			counterparts := channel.Providers
			if c.use == rospolicy.Publish {
				counterparts = channel.Users
			}
			if len(counterparts) > 0 && !isPartOfAction(g, channel.Name) && !c.use.IsAllowed(e, channel.Name, time.Now()) {
				denied = append(denied, channel.Name)
			}
		}
		if len(denied) > 0 {
			findings = append(findings, Finding{Warning, "security_topic_denied", "this enclave",
				fmt.Sprintf("the permissions of %q do not let it %s %s", e.Identity.Subject, c.verb, listed(denied)),
				`If it should, add that to its policy, and run "gyre security create_permission".`})
		}
	}
	return findings
}
