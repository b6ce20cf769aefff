package rtps

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/gyre-ros/gyre/internal/ddspolicy"
	"github.com/gyre-ros/gyre/rtps/internal/settings"
)

// Security says where a participant's identity and documents for DDS Security are. The zero value means no security.
// Anything else protects the participant, or keeps it from starting.
//
// Each field but Password holds a path, a "file:" URI, or "data:," followed by the content.
type Security struct {
	// IdentityCA is the certificate of the authority that issues identities.
	IdentityCA string `setting:"security_identity_ca,source" cyclone:"Security/Authentication/IdentityCA"`
	// Certificate is the participant's identity.
	Certificate string `setting:"security_certificate,source" cyclone:"Security/Authentication/IdentityCertificate"`
	// PrivateKey is the key of Certificate.
	PrivateKey string `setting:"security_private_key,source" cyclone:"Security/Authentication/PrivateKey"`
	// Password is needed only if PrivateKey is encrypted.
	Password string `setting:"security_password,secret" cyclone:"Security/Authentication/Password"`
	// CRL lists the identities that are revoked. It may be empty.
	CRL string `setting:"security_crl,source" cyclone:"Security/Authentication/CRL"`
	// PermissionsCA is the certificate of the authority that signs Governance and Permissions.
	PermissionsCA string `setting:"security_permissions_ca,source" cyclone:"Security/AccessControl/PermissionsCA"`
	// Governance says how the domain and its topics are protected.
	Governance string `setting:"security_governance,source" cyclone:"Security/AccessControl/Governance"`
	// Permissions says what the participant may publish and subscribe to.
	Permissions string `setting:"security_permissions,source" cyclone:"Security/AccessControl/Permissions"`
}

// Enabled reports whether security is asked for.
func (s Security) Enabled() bool { return s != Security{} }

// String names the certificate, so that printing a [Config] shows no key and no password.
func (s Security) String() string {
	if !s.Enabled() {
		return "no security"
	}
	return "security with " + ddspolicy.Describe(s.Certificate)
}

// GoString is [Security.String].
func (s Security) GoString() string { return s.String() }

// SetEnclave takes Security from the enclave of a name such as "/robot/talker", as ROS 2's --enclave does. It acts only
// where [LoadConfig] has followed ROS_SECURITY_KEYSTORE, ROS_SECURITY_ENCLAVE_OVERRIDE is not set, and code has left
// Security as it was. An empty name changes nothing.
func (c *Config) SetEnclave(name string) {
	if name == "" || c.loaded == nil || c.loaded.origin.Keystore == nil || c.Security != c.loaded.security {
		return
	}
	next := *c.loaded
	enclave := next.origin.Keystore.Enclave(name)
	c.Security = cmp.Or(Security(enclave.Sources), next.withoutKeystore)
	next.security = c.Security
	next.fallBack = enclave.FallBack
	next.settings = slices.Clone(next.settings)
	for i, s := range c.list(next.origin.Sources) {
		if strings.HasPrefix(s.Name, settings.SecurityPrefix) {
			if s.Value != "" {
				s.Source = cmp.Or(enclave.Source, s.Source)
			}
			next.settings[i] = s
		}
	}
	c.loaded = &next
}

// securityWarnings says so if the permissive strategy has left the participant without security.
func (c *Config) securityWarnings() []string {
	if c.loaded == nil || c.loaded.fallBack == "" || c.Security.Enabled() {
		return nil
	}
	return []string{c.loaded.fallBack}
}

// loadEnclave reads and verifies what Security names. It returns nil if no security is asked for.
func (c *Config) loadEnclave() (*ddspolicy.Enclave, error) {
	if !c.Security.Enabled() {
		return nil, nil
	}
	if len(c.DiscoveryServers) > 0 || c.server != nil {
		return nil, fmt.Errorf("security: %w: Gyre cannot protect discovery through a server; "+
			"unset ROS_DISCOVERY_SERVER, and name the other hosts in ROS_STATIC_PEERS", errors.ErrUnsupported)
	}
	enclave, err := ddspolicy.Load(ddspolicy.Sources(c.Security), c.Domain, time.Now())
	if err != nil {
		return nil, fmt.Errorf("security: %w", err)
	}
	return enclave, nil
}
