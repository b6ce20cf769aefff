package session

import (
	"net/netip"

	"github.com/gyre-ros/gyre/internal/ddspolicy"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/peer"
	"github.com/gyre-ros/gyre/rtps/internal/security"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

func action(isWriter bool) ddspolicy.Action {
	if isWriter {
		return ddspolicy.Publish
	}
	return ddspolicy.Subscribe
}

// Rule returns what governance says of a topic. It is zero for a topic without a rule, which has no endpoints.
func (s *Set) Rule(topic string) ddspolicy.TopicRule {
	rule, _ := s.Governance.Topic(topic)
	return rule
}

// AllowLocal returns an error unless our permissions allow a writer or a reader (DDS Security 1.1, section 8.8.6).
func (s *Set) AllowLocal(isWriter bool, topic string, qos *dds.QoS) error {
	enclave := s.settings.Enclave
	err := enclave.Allow(enclave.Permissions, action(isWriter), topic, qos.Partitions, s.wall())
	if err != nil {
		s.fail(s.env.Prefix, netip.Addr{}, topic, err)
	}
	return err
}

// AllowRemote reports whether a peer may have an endpoint (section 8.8.7). The remote is nil for a peer that
// is not authenticated. Secure says whether the announcement came through a secure built-in endpoint.
func (s *Set) AllowRemote(p *peer.Peer, r *Remote, data *wire.EndpointData, secure bool) bool {
	err := s.checkRemote(r, data, secure)
	if err != nil {
		s.fail(p.Info.GUID.Prefix, p.Address(), data.Topic, err)
	}
	return err == nil
}

func (s *Set) checkRemote(r *Remote, data *wire.EndpointData, secure bool) error {
	rule, err := s.Governance.Topic(data.Topic)
	if err != nil {
		return err
	}
	var permissions *ddspolicy.Permissions
	if r != nil {
		permissions = r.session.Permissions
	} else if rule.DiscoveryProtected || rule.Metadata.Protected() || rule.Data.Protected() {
		return ddspolicy.ErrUnprotectedPeer
	}
	if err := security.CheckEndpoint(&rule, data.Security); err != nil {
		return err
	}
	if rule.DiscoveryProtected && !secure {
		return security.ErrUnprotected
	}
	return s.settings.Enclave.Allow(permissions, action(data.IsWriter), data.Topic, data.QoS.Partitions, s.wall())
}
