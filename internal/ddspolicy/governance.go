package ddspolicy

import (
	"github.com/gyre-ros/gyre/internal/fnmatch"
	"github.com/gyre-ros/gyre/internal/xmltree"
)

// Protection is what is done to a payload, a submessage or a message (DDS Security 1.1, 9.4.1.2.1).
type Protection uint8

// The kinds of protection. Payloads have only the first three.
const (
	None Protection = iota
	Sign
	Encrypt
	SignWithOrigin
	EncryptWithOrigin
)

var protectionNames = []string{"NONE", "SIGN", "ENCRYPT", "SIGN_WITH_ORIGIN_AUTHENTICATION", "ENCRYPT_WITH_ORIGIN_AUTHENTICATION"}

// String returns the kind as governance spells it.
func (p Protection) String() string { return protectionNames[p] }

// Protected reports whether there is at least a signature.
func (p Protection) Protected() bool { return p != None }

// Encrypted reports whether the content is hidden.
func (p Protection) Encrypted() bool { return p == Encrypt || p == EncryptWithOrigin }

// OriginAuthenticated reports whether each receiver gets a signature of its own, which no other receiver can forge.
func (p Protection) OriginAuthenticated() bool { return p == SignWithOrigin || p == EncryptWithOrigin }

// Governance is a domain's rule in a governance document (9.4.1.2.5).
type Governance struct {
	AllowUnauthenticated, JoinControl bool
	Discovery, Liveliness, RTPS       Protection

	domains domains
	topics  []topicRule
}

// TopicRule says how a topic is protected (9.4.1.2.6).
type TopicRule struct {
	DiscoveryProtected, LivelinessProtected bool
	ReadControl, WriteControl               bool
	Metadata, Data                          Protection
}

type topicRule struct {
	pattern string
	TopicRule
}

// Topic returns the first rule that matches a DDS topic's name.
func (g *Governance) Topic(name string) (TopicRule, error) {
	for _, rule := range g.topics {
		if fnmatch.Match(rule.pattern, name) {
			return rule.TopicRule, nil
		}
	}
	return TopicRule{}, refuse(ErrNoTopicRule, `the governance has no <topic_rule> for %q: add one, and run "gyre security sign"`, name)
}

// GovernanceDocument is the rules of all domains, in their order.
type GovernanceDocument []*Governance

// ParseGovernance reads the XML of a governance document.
func ParseGovernance(text string) (document GovernanceDocument, err error) {
	var f fields
	for _, e := range f.list(f.open(text, "domain_access_rules"), "domain_rule") {
		document = append(document, f.domainRule(e))
	}
	if f.err != nil {
		return nil, malformed("the governance", f.err)
	}
	return document, nil
}

// For returns the first rule that has a domain.
func (d GovernanceDocument) For(domain int) (*Governance, error) {
	for _, rule := range d {
		if rule.domains.has(domain) {
			return rule, nil
		}
	}
	return nil, refuse(ErrNoDomainRule, "the governance is for domain %s, and not for domain %d: "+
		"set ROS_DOMAIN_ID as it was when the keystore was made", d.domains(), domain)
}

// OnlyDomain returns the document's domain, if it has just one.
func (d GovernanceDocument) OnlyDomain() (domain int, ok bool) {
	all := d.domains()
	return all[0].first, len(all) == 1 && all[0].first == all[0].last
}

func (d GovernanceDocument) domains() (all domains) {
	for _, rule := range d {
		all = append(all, rule.domains...)
	}
	return all
}

func (f *fields) domainRule(e *xmltree.Element) *Governance {
	f.only(e, "domains", "allow_unauthenticated_participants", "enable_join_access_control",
		"discovery_protection_kind", "liveliness_protection_kind", "rtps_protection_kind", "topic_access_rules")
	g := &Governance{
		domains:              f.domains(e),
		AllowUnauthenticated: f.boolean(e, "allow_unauthenticated_participants"),
		JoinControl:          f.boolean(e, "enable_join_access_control"),
		Discovery:            Protection(f.word(e, "discovery_protection_kind", protectionNames...)),
		Liveliness:           Protection(f.word(e, "liveliness_protection_kind", protectionNames...)),
		RTPS:                 Protection(f.word(e, "rtps_protection_kind", protectionNames...)),
	}
	for _, rule := range f.list(f.one(e, "topic_access_rules"), "topic_rule") {
		g.topics = append(g.topics, f.topicRule(rule))
	}
	return g
}

func (f *fields) topicRule(e *xmltree.Element) topicRule {
	f.only(e, "topic_expression", "enable_discovery_protection", "enable_liveliness_protection",
		"enable_read_access_control", "enable_write_access_control", "metadata_protection_kind", "data_protection_kind")
	return topicRule{f.pattern(f.one(e, "topic_expression")), TopicRule{
		DiscoveryProtected:  f.boolean(e, "enable_discovery_protection"),
		LivelinessProtected: f.boolean(e, "enable_liveliness_protection"),
		ReadControl:         f.boolean(e, "enable_read_access_control"),
		WriteControl:        f.boolean(e, "enable_write_access_control"),
		Metadata:            Protection(f.word(e, "metadata_protection_kind", protectionNames...)),
		Data:                Protection(f.word(e, "data_protection_kind", protectionNames[:Encrypt+1]...)),
	}}
}
