package settings

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/gyre-ros/gyre/internal/ddspolicy"
)

const (
	securityVariable = "ROS_SECURITY_ENABLE"
	strategyVariable = "ROS_SECURITY_STRATEGY"
	keystoreVariable = "ROS_SECURITY_KEYSTORE"
	overrideVariable = "ROS_SECURITY_ENCLAVE_OVERRIDE"

	// SecurityPrefix begins the names of the settings of security.
	SecurityPrefix = "security_"
)

// errSecurity is the answer to a request for security that Gyre does not understand.
var errSecurity = fmt.Errorf("%w: this seems to ask for security, but not in a way that Gyre knows, "+
	"and Gyre will not send in plain text in its place", errors.ErrUnsupported)

// Keystore is what ROS 2's variables say of security. Which enclave is meant is known only when a node has read its arguments.
type Keystore struct {
	folder, override string
	permissive       bool
}

// Enclave is the outcome of looking for one in a [Keystore].
type Enclave struct {
	Sources ddspolicy.Sources
	// FallBack is the warning if the enclave is not there, and the strategy allows that.
	FallBack string
	// Source names the variables that led to it.
	Source string
}

// Enclave looks for the files of an enclave as rcl does. If they are missing and must not be, its sources name them
// all the same, so that the participant fails to start.
func (k *Keystore) Enclave(name string) Enclave {
	source := keystoreVariable
	if k.override != "" {
		name = k.override
		source += " and " + overrideVariable
	}
	sources, missing := ddspolicy.InFolder(ddspolicy.EnclaveFolder(k.folder, name))
	if k.folder == "" {
		missing = errors.New(keystoreVariable + " is not set")
	}
	if missing == nil || !k.permissive {
		return Enclave{Sources: sources, Source: source}
	}
	return Enclave{FallBack: fmt.Sprintf(ddspolicy.Unprotected+": anyone on the network can read and publish. "+
		"%s is true, but %v. Set %s=Enforce to make this an error", securityVariable, missing, strategyVariable)}
}

// loadSecurity reads ROS 2's variables, unless GYRE_CONFIG names the files itself. Where rcl would take a slip of the
// pen for leave to run unprotected, it does not.
func (l *loader) loadSecurity(own []assignment) error {
	for _, a := range own {
		if strings.HasPrefix(a.name, SecurityPrefix) && a.text != "" {
			return nil
		}
	}
	enable := l.variable(securityVariable)
	if on, _ := parseBool(enable); on && enable != "true" {
		if strings.EqualFold(enable, "true") {
			return fmt.Errorf(`%s is %q, with which ROS 2's nodes run without security: write "true"`, securityVariable, enable)
		}
		l.warn(securityVariable, `%s is %q, so as in ROS 2 there is NO SECURITY: only "true" turns it on`, securityVariable, enable)
	}
	if enable != "true" {
		return nil
	}
	k := &Keystore{folder: l.getenv(keystoreVariable), override: l.variable(overrideVariable)}
	switch strategy := l.variable(strategyVariable); {
	case strategy == "" || strings.EqualFold(strategy, "Permissive"):
		k.permissive = true
	case strategy != "Enforce":
		l.warn(strategyVariable, `%s is %q, which Gyre takes as "Enforce", but ROS 2's nodes as "Permissive"`, strategyVariable, strategy)
	}
	switch {
	case k.folder != "":
		k.folder, _ = filepath.Abs(k.folder) // without a working folder, no file is found
	case !k.permissive:
		return fmt.Errorf("%s is true, but %s is not set: set it to the keystore's folder", securityVariable, keystoreVariable)
	}
	l.Keystore = k
	return nil
}

// securityElement notes a <Security>, which [cyclone.finishSecurity] checks.
func (c *cyclone) securityElement(v visit) error {
	c.remembered[pathSecurity] = v
	return nil
}

// securityLibrary accepts only Cyclone DDS's built-in plugins.
func (c *cyclone) securityLibrary(v visit) error {
	if v.text != "" && !strings.Contains(filepath.Base(v.text), "dds_security_") {
		return fmt.Errorf("%s: %w: Gyre has only the built-in plugins of DDS Security", v.source, errors.ErrUnsupported)
	}
	return nil
}

// finishSecurity refuses a <Security> that names no identity, which would leave the participant without security.
func (c *cyclone) finishSecurity() error {
	v, asked := c.remembered[pathSecurity]
	if asked && c.Sources[SecurityPrefix+"certificate"] == "" {
		return fmt.Errorf("%s has no <Authentication><IdentityCertificate>: %w", v.source, errSecurity)
	}
	return nil
}

// securityRules returns the rules for the parts of <Security> that are no settings.
func securityRules() schema {
	rules := schema{
		pathSecurity: {read: (*cyclone).securityElement},
		pathSecurity + "/Authentication/TrustedCADirectory":    {},
		pathSecurity + "/Authentication/IncludeOptionalFields": {read: (*cyclone).remember},
	}
	for _, plugin := range []string{"Authentication", "AccessControl", "Cryptographic"} {
		library := pathSecurity + "/" + plugin + "/Library"
		rules[library+"/path"] = rule{read: (*cyclone).securityLibrary}
		rules[library+"/initFunction"] = rule{read: (*cyclone).remember}
		rules[library+"/finalizeFunction"] = rule{read: (*cyclone).remember}
	}
	return rules
}

// hiding says how the kinds of string that may hold a key are shown.
var hiding = map[string]func(string) string{"source": ddspolicy.Describe, "secret": showPassword}

// hidden is a string of which String shows only what show lets it.
func hidden(variable *string, show func(string) string) Value {
	return value[string]{variable, func(text string) (string, error) { return text, nil }, show, nil}
}

func showPassword(password string) string {
	if password == "" {
		return ""
	}
	return "(hidden)"
}
