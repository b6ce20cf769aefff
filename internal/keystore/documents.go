package keystore

import (
	"strconv"

	"github.com/gyre-ros/gyre/internal/ddspolicy"
	"github.com/gyre-ros/gyre/internal/xmltree"
)

// DefaultGovernance is sros2's: nobody without an identity, and all but the announcements of participants encrypted.
var DefaultGovernance = ddspolicy.Governance{JoinControl: true, Discovery: ddspolicy.Encrypt, Liveliness: ddspolicy.Encrypt, RTPS: ddspolicy.Sign}

// DefaultTopicRule is sros2's rule for every topic.
var DefaultTopicRule = ddspolicy.TopicRule{
	DiscoveryProtected: true, LivelinessProtected: true, ReadControl: true, WriteControl: true,
	Metadata: ddspolicy.Encrypt, Data: ddspolicy.Encrypt,
}

// Topic is the rule of the DDS topics that match a pattern.
type Topic struct {
	Pattern string
	ddspolicy.TopicRule
}

// GovernanceXML returns a governance document for one domain. Without topics, all have [DefaultTopicRule].
func GovernanceXML(domain int, g ddspolicy.Governance, topics ...Topic) string {
	if len(topics) == 0 {
		topics = []Topic{{"*", DefaultTopicRule}}
	}
	rules := xmltree.New("topic_access_rules")
	for _, t := range topics {
		rules.Add(xmltree.New("topic_rule",
			xmltree.Leaf("topic_expression", t.Pattern),
			boolean("enable_discovery_protection", t.DiscoveryProtected),
			boolean("enable_liveliness_protection", t.LivelinessProtected),
			boolean("enable_read_access_control", t.ReadControl),
			boolean("enable_write_access_control", t.WriteControl),
			xmltree.Leaf("metadata_protection_kind", t.Metadata.String()),
			xmltree.Leaf("data_protection_kind", t.Data.String())))
	}
	return document("governance", xmltree.New("domain_access_rules", xmltree.New("domain_rule",
		domains(domain),
		boolean("allow_unauthenticated_participants", g.AllowUnauthenticated),
		boolean("enable_join_access_control", g.JoinControl),
		xmltree.Leaf("discovery_protection_kind", g.Discovery.String()),
		xmltree.Leaf("liveliness_protection_kind", g.Liveliness.String()),
		xmltree.Leaf("rtps_protection_kind", g.RTPS.String()),
		rules)))
}

// Rule allows or denies DDS topics, given as patterns. The first rule that has a topic decides.
type Rule struct {
	Deny                           bool
	Publish, Subscribe, Partitions []string
}

// GraphTopic is the topic on which the participants of ROS 2 list their nodes. All need it.
const GraphTopic = "ros_discovery_info"

var (
	rosTopics = []string{"rt/*", "rq/*Request", "rr/*Reply", GraphTopic}
	// allOfROS allows every topic, service and action, as sros2's default policy does.
	allOfROS = Rule{Publish: rosTopics, Subscribe: rosTopics}
	// AllOfDDS allows every topic in every partition.
	AllOfDDS = Rule{Publish: []string{"*"}, Subscribe: []string{"*"}, Partitions: []string{"*"}}
)

// PermissionsXML returns the permissions of an enclave in one domain, which deny what no rule allows.
func PermissionsXML(enclave string, domain int, v Validity, rules ...Rule) string {
	grant := xmltree.New("grant", xmltree.Leaf("subject_name", "CN="+enclave), v.element()).With("name", enclave)
	for _, r := range rules {
		grant.Add(r.element(domain))
	}
	grant.Add(xmltree.Leaf("default", "DENY"))
	return document("permissions", xmltree.New("permissions", grant))
}

func (v Validity) element() *xmltree.Element {
	v = v.filled()
	return xmltree.New("validity",
		xmltree.Leaf("not_before", v.NotBefore.UTC().Format(ddspolicy.DateLayout)),
		xmltree.Leaf("not_after", v.NotAfter.UTC().Format(ddspolicy.DateLayout)))
}

func (r Rule) element(domain int) *xmltree.Element {
	rule := xmltree.New("allow_rule", domains(domain))
	if r.Deny {
		rule.Name = "deny_rule"
	}
	for action, topics := range [][]string{ddspolicy.Publish: r.Publish, ddspolicy.Subscribe: r.Subscribe} {
		if len(topics) == 0 {
			continue
		}
		criteria := xmltree.New(ddspolicy.Action(action).String(), list("topic", topics))
		if len(r.Partitions) > 0 {
			criteria.Add(list("partition", r.Partitions))
		}
		rule.Add(criteria)
	}
	return rule
}

func list(item string, texts []string) *xmltree.Element {
	e := xmltree.New(item + "s")
	for _, text := range texts {
		e.Add(xmltree.Leaf(item, text))
	}
	return e
}

func boolean(name string, value bool) *xmltree.Element {
	return xmltree.Leaf(name, strconv.FormatBool(value))
}

func domains(id int) *xmltree.Element {
	return xmltree.New("domains", xmltree.Leaf("id", strconv.Itoa(id)))
}

func document(schema string, section *xmltree.Element) string {
	return xmltree.New("dds", section).
		With("xmlns:xsi", "http://www.w3.org/2001/XMLSchema-instance").
		With("xsi:noNamespaceSchemaLocation", "http://www.omg.org/spec/DDS-SECURITY/20170901/omg_shared_ca_"+schema+".xsd").
		String()
}
