package ddspolicy

import (
	"bytes"
	"crypto/x509"
	"encoding/base64"
	"errors"
	"fmt"
	"mime"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/internal/textfile"
)

// Signed is a document whose signature has been verified.
type Signed struct {
	// XML is its content, with LF line ends.
	XML string
	// Signer is the authority whose key has signed it.
	Signer *x509.Certificate
	// raw is the form that was verified.
	raw []byte
}

// VerifyFile verifies an S/MIME file, even one that has since been saved with a byte-order mark or in UTF-16.
func VerifyFile(raw []byte, authorities []*x509.Certificate) (*Signed, error) {
	signed, err := verifySMIME(raw, authorities)
	if text, undecodable := textfile.Decode(raw); err != nil && undecodable == nil {
		return verifySMIME([]byte(text), authorities)
	}
	return signed, err
}

// verifySMIME verifies a signed message of RFC 5751, 3.4. Only the authorities' own keys count, and never a
// certificate within the message: where one authority issues identities too, any enclave could otherwise
// sign its own permissions.
func verifySMIME(raw []byte, authorities []*x509.Certificate) (*Signed, error) {
	const what = "the signed document"
	if len(raw) > MaxFileSize {
		return nil, malformed(what, fmt.Errorf("it has more than %d bytes", MaxFileSize))
	}
	detached, signature, err := splitSMIME(string(raw))
	if err != nil {
		return nil, malformed(what, err)
	}
	data, err := parseSignedData(signature)
	if err != nil {
		return nil, malformed(what, err)
	}
	content := data.Content.Data
	if detached != nil {
		content = detached
	}
	signer, err := data.verify(content, authorities)
	if err != nil {
		return nil, err
	}
	if hasPrefixFold(string(content), "Content-Type:") {
		_, content, _ = bytes.Cut(content, []byte("\r\n\r\n"))
	}
	text, err := textfile.Decode(content)
	if err != nil {
		return nil, malformed(what, err)
	}
	return &Signed{XML: text, Signer: signer, raw: raw}, nil
}

// splitSMIME returns the first part of a multipart/signed message in its canonical form, with CRLF, and the
// signature's bytes. A message whose content is within its signature has no first part.
func splitSMIME(message string) (content, signature []byte, err error) {
	lines := strings.Split(strings.TrimSpace(message), "\n")
	for i := range lines {
		lines[i] = strings.TrimRight(lines[i], "\r")
	}
	contentType, body := splitEntity(lines)
	kind, parameters, _ := mime.ParseMediaType(contentType)
	if strings.HasSuffix(kind, "pkcs7-mime") {
		signature, err = decodeBase64(body)
		return nil, signature, err
	}
	if kind != "multipart/signed" || parameters["boundary"] == "" {
		return nil, nil, errors.New(`it is not S/MIME of type multipart/signed; "gyre security sign" makes that of an XML file`)
	}
	var marks []int
	for i, line := range body {
		if strings.HasPrefix(line, "--"+parameters["boundary"]) {
			marks = append(marks, i)
		}
	}
	if len(marks) != 3 {
		return nil, nil, errors.New("it is cut short, or has other parts than a document and its signature")
	}
	_, encoded := splitEntity(body[marks[1]+1 : marks[2]])
	signature, err = decodeBase64(encoded)
	return []byte(strings.Join(body[marks[0]+1:marks[1]], "\r\n")), signature, err
}

// splitEntity returns the Content-Type of a MIME entity, and the lines of its body.
func splitEntity(lines []string) (contentType string, body []string) {
	end := slices.IndexFunc(lines, func(line string) bool { return strings.TrimSpace(line) == "" })
	if end < 0 {
		return "", nil
	}
	unfolded := strings.NewReplacer("\n ", " ", "\n\t", " ").Replace(strings.Join(lines[:end], "\n"))
	for header := range strings.Lines(unfolded) {
		if hasPrefixFold(header, "Content-Type:") {
			_, contentType, _ = strings.Cut(header, ":")
		}
	}
	return strings.TrimSpace(contentType), lines[end+1:]
}

func decodeBase64(lines []string) ([]byte, error) {
	decoded, err := base64.StdEncoding.DecodeString(strings.Join(strings.Fields(strings.Join(lines, "")), ""))
	if err != nil {
		return nil, errors.New("its signature is not in base64")
	}
	return decoded, nil
}

func hasPrefixFold(text, prefix string) bool {
	return len(text) >= len(prefix) && strings.EqualFold(text[:len(prefix)], prefix)
}
