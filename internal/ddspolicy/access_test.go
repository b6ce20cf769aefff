package ddspolicy_test

import (
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/gyre-ros/gyre/internal/ddspolicy"
	"github.com/gyre-ros/gyre/internal/keystore"
)

func TestTheFirstRuleThatMatchesDecides(t *testing.T) {
	t.Parallel()
	open, readable := keystore.DefaultTopicRule, keystore.DefaultTopicRule
	open.ReadControl, open.WriteControl, readable.ReadControl = false, false, false
	e := load(must(newAuthority().Enclave("/a", keystore.Options{
		Governance: keystore.GovernanceXML(0, keystore.DefaultGovernance,
			keystore.Topic{Pattern: "open", TopicRule: open}, keystore.Topic{Pattern: "readable", TopicRule: readable},
			keystore.Topic{Pattern: "rt/*", TopicRule: keystore.DefaultTopicRule}),
		Permissions: keystore.PermissionsXML("/a", 0, keystore.Days(1),
			keystore.Rule{Deny: true, Publish: []string{"rt/arm/stop"}},
			keystore.Rule{Deny: true, Publish: []string{"rt/any"}, Partitions: []string{"secret", "top*"}},
			keystore.Rule{Publish: []string{"rt/arm/*", "rt/camera[!3]"}, Subscribe: []string{"rt/od?m"}},
			keystore.Rule{Publish: []string{"rt/any"}, Partitions: []string{"*"}},
			keystore.Rule{Publish: []string{"rt/some"}, Partitions: []string{"?", "lab*"}}),
	})))
	allow := func(p *ddspolicy.Permissions, request string) error {
		words := strings.Fields(request)
		action := map[string]ddspolicy.Action{"publish": ddspolicy.Publish, "subscribe": ddspolicy.Subscribe}[words[0]]
		return e.Allow(p, action, words[1], words[2:], time.Now())
	}
	for request, allowed := range map[string]bool{
		"publish rt/arm/left/joint": true, "publish rt/arm/stop": false, "subscribe rt/arm/left": false, "publish rt/arm": false,
		"publish rt/camera1": true, "publish rt/camera3": false, "subscribe rt/odom": true, "publish rt/odom": false,
		"publish rt/arm/left lab": false, "publish open": true, "subscribe readable": true, "publish readable": false,
		"publish rt/any": true, "publish rt/any a b": true, "publish rt/any a secret": false,
		"publish rt/some a lab1": true, "publish rt/some a bb": false, "publish rt/some": false,
		// A partition that is a pattern reaches all that it matches.
		"publish rt/any *": false, "publish rt/any s*": false, "publish rt/any t*": false, "publish rt/any public*": true,
		"publish rt/some *": false, "publish rt/some lab*": true, "publish rt/some lab1?": true, "publish rt/some la*": false,
	} {
		err := allow(e.Permissions, request)
		if allowed {
			assert.NoError(t, err, request)
		} else {
			assert.ErrorIs(t, err, ddspolicy.ErrDenied, request)
		}
	}
	assert.ErrorContains(t, allow(e.Permissions, "publish rt/odom"), `the permissions of "CN=/a" do not let it publish to "rt/odom"`)
	assert.ErrorIs(t, allow(e.Permissions, "publish ungoverned"), ddspolicy.ErrNoTopicRule)
	assert.NoError(t, allow(nil, "subscribe readable"))
	assert.ErrorIs(t, allow(nil, "publish readable"), ddspolicy.ErrDenied)
	assert.ErrorIs(t, e.Allow(e.Permissions, ddspolicy.Subscribe, "rt/odom", nil, time.Now().Add(48*time.Hour)), ddspolicy.ErrExpired)
}

func TestGovernanceIsReadAsItWasWritten(t *testing.T) {
	t.Parallel()
	rule := ddspolicy.TopicRule{DiscoveryProtected: true, WriteControl: true, Metadata: ddspolicy.SignWithOrigin, Data: ddspolicy.Sign}
	xml := keystore.GovernanceXML(3, ddspolicy.Governance{AllowUnauthenticated: true, Discovery: ddspolicy.Sign, RTPS: ddspolicy.EncryptWithOrigin},
		keystore.Topic{Pattern: "*", TopicRule: rule})
	g := must(must(ddspolicy.ParseGovernance(xml)).For(3))
	assert.True(t, g.AllowUnauthenticated && !g.JoinControl)
	assert.Equal(t, []ddspolicy.Protection{ddspolicy.Sign, ddspolicy.None, ddspolicy.EncryptWithOrigin}, []ddspolicy.Protection{g.Discovery, g.Liveliness, g.RTPS})
	assert.Equal(t, rule, must(g.Topic("a/b")))

	for set, want := range map[string][]int{
		"<id>1</id><id>4</id>": {1, 4}, "<id_range><min>2</min><max>3</max></id_range>": {2, 3},
		"<id_range><min>4</min></id_range>": {4, 5}, "<id_range><max>1</max></id_range>": {0, 1},
	} {
		document := must(ddspolicy.ParseGovernance(strings.Replace(xml, "<id>3</id>", set, 1)))
		var domains []int
		for domain := range 6 {
			if _, err := document.For(domain); err == nil {
				domains = append(domains, domain)
			}
		}
		assert.Equal(t, want, domains, set)
	}
}

func TestAMistakeInADocumentIsNeverReadAsLessProtection(t *testing.T) {
	t.Parallel()
	governance := keystore.GovernanceXML(0, keystore.DefaultGovernance)
	for _, c := range [][3]string{
		{">SIGN<", ">SIGNED<", `line 11: <rtps_protection_kind> is "SIGNED"; want one of NONE, SIGN`},
		{"<data_protection_kind>ENCRYPT", "<data_protection_kind>ENCRYPT_WITH_ORIGIN_AUTHENTICATION", "want one of NONE, SIGN, ENCRYPT"},
		{">true<", ">yes<", `is "yes"`},
		{"enable_read_access_control", "enable_read_control", "<enable_read_control> does not belong in <topic_rule>"},
		{"<rtps_protection_kind>SIGN</rtps_protection_kind>", "", "<domain_rule> has no <rtps_protection_kind>"},
		{"<id>0", "<id>-1", "want a domain's number"},
		{"<id>0</id>", "", "<domains> has no <id>"},
		{"</dds>", "", "unexpected EOF"},
	} {
		_, err := ddspolicy.ParseGovernance(strings.ReplaceAll(governance, c[0], c[1]))
		assert.ErrorIs(t, err, ddspolicy.ErrMalformed)
		assert.ErrorContains(t, err, c[2])
	}
	permissions := keystore.PermissionsXML("/a", 0, keystore.Validity{}, keystore.Rule{Deny: true, Publish: []string{"rt/a"}})
	for _, c := range [][3]string{
		{"deny_rule", "deny", "<deny> does not belong in <grant>"},
		{"publish", "publsh", "<publsh> does not belong in <deny_rule>"},
		{"rt/a", "rt/[a", "is not a pattern"},
		{"CN=/a", "talker", "is not a subject"},
		{"<not_after>", "<not_after>in ", "want a time such as"},
		{"<default>DENY</default>", "<default>DENY</default><default>ALLOW</default>", "has a second <default>"},
	} {
		_, err := ddspolicy.ParsePermissions(strings.ReplaceAll(permissions, c[0], c[1]))
		assert.ErrorContains(t, err, c[2])
	}
}

func TestAGrantHasExactlyTheSubjectOfItsCertificate(t *testing.T) {
	t.Parallel()
	c := &x509.Certificate{Subject: pkix.Name{Names: []pkix.AttributeTypeAndValue{
		{Type: asn1.ObjectIdentifier{2, 5, 4, 10}, Value: "Acme, Inc."}, {Type: asn1.ObjectIdentifier{2, 5, 4, 3}, Value: "arm"},
	}}}
	for subject, matches := range map[string]bool{
		`CN=arm,O=Acme\, Inc.`: true, `o = Acme\2C Inc. , cn = arm`: true, `/O=Acme, Inc./CN=arm`: true, `2.5.4.3=arm+O=Acme\, Inc.`: true,
		`CN=arm`: false, `CN=arm,O=Acme\, Inc.,OU=x`: false, `CN=Arm,O=Acme\, Inc.`: false, `CN=arm\ ,O=Acme\, Inc.`: false, `CN=*,O=Acme\, Inc.`: false,
	} {
		xml := strings.Replace(keystore.PermissionsXML("/a", 0, keystore.Validity{}), "CN=/a", subject, 1)
		assert.Equal(t, matches, len(must(ddspolicy.ParsePermissions(xml)).Of(c)) == 1, subject)
	}
}
