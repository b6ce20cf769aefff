package peers

import (
	"fmt"
	"html"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// Enclave is an enclave of an SROS 2 keystore. The zero value means no security.
type Enclave struct{ Keystore, Name string }

// Folder returns where the enclave's files are.
func (e Enclave) Folder() string { return filepath.Join(e.Keystore, "enclaves", e.Name) }

// Secure makes a command of the vendor's run in an enclave, as the vendor's rmw does.
func (v Vendor) Secure(cmd *exec.Cmd, e Enclave) {
	switch {
	case e == Enclave{}:
	case v == Cyclone:
		const variable = "CYCLONEDDS_URI="
		i := slices.IndexFunc(cmd.Env, func(setting string) bool { return strings.HasPrefix(setting, variable) })
		cmd.Env[i] += e.forCyclone()
	case v == FastDDS:
		cmd.Args = append(cmd.Args, Option("enclave", e.Folder()))
	default:
		cmd.Env = append(cmd.Env, "ROS_SECURITY_ENABLE=true", "ROS_SECURITY_STRATEGY=Enforce",
			"ROS_SECURITY_KEYSTORE="+e.Keystore, "ROS_SECURITY_ENCLAVE_OVERRIDE="+e.Name)
	}
}

func (e Enclave) forCyclone() string {
	file := func(element, name string) string {
		return fmt.Sprintf("<%s>file:%s</%[1]s>", element, html.EscapeString(filepath.Join(e.Folder(), name)))
	}
	plugIn := func(element, library, function string, files ...string) string {
		const form = `<%s><Library path="dds_security_%s" initFunction="init_%s" finalizeFunction="finalize_%[3]s"/>%s</%[1]s>`
		return fmt.Sprintf(form, element, library, function, strings.Join(files, ""))
	}
	return "<Security>" +
		plugIn("Authentication", "auth", "authentication",
			file("IdentityCA", "identity_ca.cert.pem"), file("IdentityCertificate", "cert.pem"), file("PrivateKey", "key.pem")) +
		plugIn("AccessControl", "ac", "access_control",
			file("PermissionsCA", "permissions_ca.cert.pem"), file("Governance", "governance.p7s"), file("Permissions", "permissions.p7s")) +
		plugIn("Cryptographic", "crypto", "crypto") +
		"</Security>"
}
