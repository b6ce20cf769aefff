package ddspolicy

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// MaxFileSize bounds each of an enclave's files, and each document of a peer.
const MaxFileSize = 1 << 20

// The names of the files in an enclave's folder, as SROS 2 has them.
const (
	IdentityCAFile    = "identity_ca.cert.pem"
	CertificateFile   = "cert.pem"
	PrivateKeyFile    = "key.pem"
	CRLFile           = "crl.pem"
	PermissionsCAFile = "permissions_ca.cert.pem"
	GovernanceFile    = "governance.p7s"
	PermissionsFile   = "permissions.p7s"
)

// inlinePrefix begins a source that is the content itself (DDS Security 1.1, 9.3.1).
const inlinePrefix = "data:,"

// Sources says where the parts of an enclave are. Each but Password is a path, a "file:" URI, or "data:," and
// the content. Password and CRL may be empty.
type Sources struct {
	IdentityCA, Certificate, PrivateKey, Password, CRL, PermissionsCA, Governance, Permissions string
}

// File is one of the [Sources].
type File struct {
	// Name is that of its file in an enclave's folder.
	Name   string
	Source *string
}

// Files lists the sources that are files.
func (s *Sources) Files() []File {
	return []File{
		{CertificateFile, &s.Certificate}, {PrivateKeyFile, &s.PrivateKey}, {IdentityCAFile, &s.IdentityCA}, {CRLFile, &s.CRL},
		{PermissionsCAFile, &s.PermissionsCA}, {GovernanceFile, &s.Governance}, {PermissionsFile, &s.Permissions},
	}
}

// EnclaveFolder returns the folder of a keystore that holds the enclave of a name such as "/robot/talker".
func EnclaveFolder(keystore, enclave string) string {
	return filepath.Join(keystore, "enclaves", filepath.FromSlash(enclave))
}

// InFolder returns the sources of the enclave in a folder. They are complete even if the error, which
// matches [ErrMissing], names a file that is not there. A revocation list that is a broken link does not count as
// absent, so that it fails to load.
func InFolder(folder string) (s Sources, missing error) {
	for _, f := range s.Files() {
		*f.Source = filepath.Join(folder, f.Name)
		_, err := os.Stat(*f.Source)
		if !errors.Is(err, fs.ErrNotExist) {
			continue
		}
		token := strings.TrimSuffix(*f.Source, ".pem") + ".p11"
		switch {
		case f.Name == CRLFile && !exists(s.CRL):
			s.CRL = ""
		case exists(token):
			*f.Source = "pkcs11:" + token
		case f.Name != CRLFile && missing == nil:
			missing = errMissing(*f.Source)
		}
	}
	return s, missing
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

func errMissing(path string) error {
	return refuse(ErrMissing, `%s does not exist: choose the enclave with ROS_SECURITY_ENCLAVE_OVERRIDE or --ros-args --enclave, `+
		`or make it with "gyre security create_enclave"`, path)
}

// Inline returns the source that holds content itself.
func Inline(content []byte) string { return inlinePrefix + string(content) }

// isInline also takes content without its prefix, which must not be shown as if it were a path.
func isInline(source string) bool {
	return strings.HasPrefix(source, "data:") || strings.Contains(source, "\n") || strings.Contains(source, "-----BEGIN")
}

// Describe returns a source as it may be shown: never its content, nor a token's PIN.
func Describe(source string) string {
	switch {
	case isInline(source):
		return fmt.Sprintf("(%d bytes inline)", len(strings.TrimPrefix(source, inlinePrefix)))
	case strings.HasPrefix(source, "pkcs11:"):
		return "(a PKCS #11 token)"
	}
	return source
}

// Path returns the file that a source names, or "" if it is inline.
func Path(source string) string {
	if isInline(source) {
		return ""
	}
	return strings.TrimPrefix(strings.TrimPrefix(source, "file://"), "file:")
}

// Read returns the content of a source.
func Read(source string) ([]byte, error) {
	var content io.Reader
	switch {
	case isInline(source):
		content = strings.NewReader(strings.TrimPrefix(source, inlinePrefix))
	case strings.HasPrefix(source, "pkcs11:"):
		return nil, refuse(errors.Join(ErrMalformed, errors.ErrUnsupported), "Gyre cannot use PKCS #11 tokens: give it a PEM file")
	default:
		path := Path(source)
		file, err := os.Open(path)
		if errors.Is(err, fs.ErrNotExist) {
			return nil, errMissing(path)
		} else if err != nil {
			return nil, malformed("a security file", err)
		}
		defer file.Close()
		content = file
	}
	raw, err := io.ReadAll(io.LimitReader(content, MaxFileSize+1))
	if err == nil && len(raw) > MaxFileSize {
		err = fmt.Errorf("it has more than %d bytes", MaxFileSize)
	}
	if err != nil {
		return nil, malformed(Describe(source), err)
	}
	return raw, nil
}

// ReadWith returns what parse makes of a source's content. Its errors name the source.
func ReadWith[T any](source string, parse func([]byte) (T, error)) (parsed T, err error) {
	raw, err := Read(source)
	if err != nil {
		return parsed, err
	}
	if parsed, err = parse(raw); err != nil {
		return parsed, fmt.Errorf("%s: %w", Describe(source), err)
	}
	return parsed, nil
}
