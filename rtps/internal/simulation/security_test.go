package simulation

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/ddspolicy"
	"github.com/gyre-ros/gyre/internal/keystore"
	"github.com/gyre-ros/gyre/rtps"
)

func TestSecuredSimulation(t *testing.T) {
	first, last := seeds(t, "1-15", "1-2")
	runSeeds(t, first, last, (*world).secure)
}

// secure gives every member an enclave, under the default governance or one drawn at random. All members are then
// Gyre, since nothing can change a protected message into another vendor's.
func (w *world) secure() {
	governance, rule := keystore.DefaultGovernance, keystore.DefaultTopicRule
	if w.random.chance(0.5) {
		kinds := []ddspolicy.Protection{ddspolicy.None, ddspolicy.Sign, ddspolicy.Encrypt, ddspolicy.SignWithOrigin, ddspolicy.EncryptWithOrigin}
		for _, kind := range []*ddspolicy.Protection{&governance.RTPS, &governance.Discovery, &governance.Liveliness, &rule.Metadata} {
			*kind = pick(w.random, kinds...)
		}
		rule.Data = pick(w.random, kinds[:3]...)
		rule.DiscoveryProtected = w.random.chance(0.7)
	}
	w.logf("the governance is %+v, %+v", governance, rule)
	options := keystore.Options{Governance: keystore.GovernanceXML(0, governance, keystore.Topic{Pattern: "*", TopicRule: rule})}
	authority, err := keystore.NewAuthority(keystore.Validity{})
	require.NoError(w.t, err)
	w.vendors = []*vendor{nil}
	w.configure = func(m *member, c *rtps.Config) {
		sources, err := authority.Enclave("/"+m.name, options)
		require.NoError(w.t, err)
		c.Security = rtps.Security(sources)
	}
}
