package doctor

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli/clitest"
	"github.com/gyre-ros/gyre/internal/ddspolicy"
	"github.com/gyre-ros/gyre/internal/diagnosis"
	"github.com/gyre-ros/gyre/internal/keystore"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps"
)

// findingsAs returns the findings about security of a doctor with an enclave, as "check: problem: remedy".
func findingsAs(t *testing.T, y *clitest.System, own ddspolicy.Sources) string {
	command := y.Prepare("doctor --json")
	command.Process.Config = func(*int) (rtps.Config, error) { return configWith(y, own), nil }
	var found []string
	for _, f := range clitest.JSONLines[struct{ Findings []diagnosis.Finding }](t, command.Start().Wait().Stdout)[0].Findings {
		if check, ok := strings.CutPrefix(f.Check, "security_"); ok || f.Severity == diagnosis.Error || f.Check == "no_peers" {
			found = append(found, check+": "+f.Problem+": "+f.Remedy)
		}
	}
	return strings.Join(found, "\n")
}

func configWith(y *clitest.System, s ddspolicy.Sources) rtps.Config {
	config := y.Config()
	config.Domain = 1 // away from the system's own plain participant
	config.Security = rtps.Security(s)
	return config
}

// maker makes enclaves of one authority.
type maker func(name string, o keystore.Options) ddspolicy.Sources

func newMaker() maker {
	authority := clitest.Must(keystore.NewAuthority(keystore.Validity{}))
	return func(name string, o keystore.Options) ddspolicy.Sources {
		o.Domain = 1
		return clitest.Must(authority.Enclave(name, o))
	}
}

func TestDoctorAndNodeExplainWhyAPeerIsRefused(t *testing.T) {
	usual := keystore.Options{}
	for name, c := range map[string]struct {
		// pair returns the doctor's enclave and the peer's.
		pair func(enclave maker, names [2]string) (own, peer ddspolicy.Sources)
		want string
	}{
		"all is well": {func(enclave maker, n [2]string) (own, peer ddspolicy.Sources) {
			return enclave(n[0], usual), enclave(n[1], usual)
		}, `^$`},
		"another authority": {func(enclave maker, n [2]string) (own, peer ddspolicy.Sources) {
			return enclave(n[0], usual), newMaker()(n[1], usual)
		}, `^other_authority: the certificate of "CN=/." was issued by another authority, .*: Give both enclaves of one keystore\.$`},
		"expired": {func(enclave maker, n [2]string) (own, peer ddspolicy.Sources) {
			return enclave(n[0], usual), enclave(n[1], keystore.Options{Validity: keystore.Validity{NotAfter: time.Now().Add(time.Second)}})
		}, `^expired: the certificate of "CN=/." expired at .*: Run "gyre security renew" on the keystore\.$`},
		"revoked": {func(enclave maker, n [2]string) (own, peer ddspolicy.Sources) {
			peer = enclave(n[1], usual)
			return enclave(n[0], keystore.Options{Revoked: []ddspolicy.Sources{peer}}), peer
		}, `^revoked: the certificate of "CN=/." was revoked at .*$`},
		"governance": {func(enclave maker, n [2]string) (own, peer ddspolicy.Sources) {
			other := keystore.DefaultGovernance
			other.RTPS = ddspolicy.Encrypt
			return enclave(n[0], usual), enclave(n[1], keystore.Options{Governance: keystore.GovernanceXML(1, other)})
		}, `^governance_differs: .*: Give both the same governance.p7s\.$`},
		"plain peer": {func(enclave maker, n [2]string) (own, peer ddspolicy.Sources) {
			return enclave(n[0], usual), peer
		}, `^plain_peer: it runs without security, and this participant with it: Start it with ROS_SECURITY_ENABLE=true.*$`},
		"secure peer": {func(enclave maker, n [2]string) (own, peer ddspolicy.Sources) {
			return own, enclave(n[1], usual)
		}, `^secure_peer: it runs with security, and this participant without: Get an enclave.*$`},
		"denied": {func(enclave maker, n [2]string) (own, peer ddspolicy.Sources) {
			topics := []string{keystore.GraphTopic, "rq/*", "rr/*", "rt/rosout", "rt/parameter_events"}
			narrow := keystore.PermissionsXML(n[0], 1, keystore.Validity{}, keystore.Rule{Publish: topics, Subscribe: topics})
			return enclave(n[0], keystore.Options{Permissions: narrow}), enclave(n[1], usual)
		}, `^topic_denied: the permissions of "CN=/." do not let it subscribe to /scan: .*$`},
	} {
		// The names decide who begins the handshake.
		for _, names := range [][2]string{{"/a", "/b"}, {"/b", "/a"}} {
			t.Run(name+names[0], func(t *testing.T) {
				clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
					own, peer := c.pair(newMaker(), names)
					clitest.Chat(y.Node("laser", rmw.WithConfig(configWith(y, peer))), "scan", "")
					time.Sleep(2 * time.Second)
					found := findingsAs(t, y, own)
					assert.Regexp(t, c.want, found)
					if name != "all is well" && name != "denied" {
						problem := strings.Split(found, ": ")[1]
						y.WaitLog(problem[len(problem)-15:])
					}
				})
			})
		}
	}
}

func TestDoctorExplainsItsOwnEnclave(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		enclave := newMaker()
		own := enclave("/a", keystore.Options{Validity: keystore.Days(10)})
		assert.Contains(t, findingsAs(t, y, own), "expires_soon: its certificate, its permissions or its revocation list expires on 2000-01-11")
		early := enclave("/a", keystore.Options{Validity: keystore.Validity{NotBefore: time.Now().AddDate(1, 0, 0)}})
		assert.Regexp(t, `^own_enclave: .* is not valid before 2001-01-01 00:00 UTC, and this machine's clock says 2000-01-01 .*: Set the clock`, findingsAs(t, y, early))
	})
}
