package ddspolicy

import (
	"crypto/x509"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
)

// attributeTypes has the object identifiers of the names in RFC 4514, 3, and of the others that OpenSSL prints.
var attributeTypes = map[string]string{
	"CN": "2.5.4.3", "SN": "2.5.4.4", "SERIALNUMBER": "2.5.4.5", "C": "2.5.4.6", "L": "2.5.4.7", "ST": "2.5.4.8", "S": "2.5.4.8",
	"STREET": "2.5.4.9", "O": "2.5.4.10", "OU": "2.5.4.11", "TITLE": "2.5.4.12", "POSTALCODE": "2.5.4.17", "GN": "2.5.4.42",
	"DNQUALIFIER": "2.5.4.46", "DC": "0.9.2342.19200300.100.1.25", "UID": "0.9.2342.19200300.100.1.1",
	"EMAILADDRESS": "1.2.840.113549.1.9.1", "E": "1.2.840.113549.1.9.1",
}

// subject is the attributes of a distinguished name, each as "identifier=value". They are sorted, because
// documents in use write them in either direction.
type subject []string

func subjectOf(c *x509.Certificate) (s subject) {
	for _, attribute := range c.Subject.Names {
		s = append(s, fmt.Sprintf("%s=%v", attribute.Type, attribute.Value))
	}
	slices.Sort(s)
	return s
}

// nameOf spells a certificate's subject. Package pkix would spell an e-mail address in hexadecimal.
func nameOf(c *x509.Certificate) string {
	name, addresses := c.Subject, ""
	name.Names = nil
	for _, attribute := range c.Subject.Names {
		if attribute.Type.String() == attributeTypes["E"] {
			addresses += fmt.Sprint(",emailAddress=", attribute.Value)
		} else {
			name.Names = append(name.Names, attribute)
		}
	}
	return name.String() + addresses
}

// parseSubject reads a name as RFC 4514 writes it, "CN=/talker,O=Acme", or as OpenSSL once did, "/O=Acme/CN=talker".
func parseSubject(text string) (s subject, err error) {
	separators := ",+"
	rest, slashed := strings.CutPrefix(text, "/")
	if slashed {
		separators = "/"
	}
	for {
		name, after, found := strings.Cut(rest, "=")
		name = strings.ToUpper(strings.TrimSpace(name))
		identifier, known := attributeTypes[name]
		if !known && name != "" && strings.Trim(name, "0123456789.") == "" {
			identifier = name
		}
		if !found || identifier == "" {
			return nil, fmt.Errorf("%q is not a subject such as CN=/talker,O=Acme", text)
		}
		var value string
		value, rest = cutValue(after, separators)
		s = append(s, identifier+"="+value)
		if rest == "" {
			slices.Sort(s)
			return s, nil
		}
	}
}

// cutValue returns the value at the start of text without its escapes (RFC 4514, 2.4), and what follows its separator.
func cutValue(text, separators string) (value, rest string) {
	var unescaped []byte
	end := 0 // of the last byte that is not bare space
	for rest = strings.TrimSpace(text); rest != ""; {
		c := rest[0]
		rest = rest[1:]
		if strings.IndexByte(separators, c) >= 0 {
			break
		}
		escaped := c == '\\' && rest != ""
		if escaped {
			c, rest = cutEscape(rest)
		}
		unescaped = append(unescaped, c)
		if escaped || c > ' ' {
			end = len(unescaped)
		}
	}
	return string(unescaped[:end]), rest
}

func cutEscape(text string) (c byte, rest string) {
	if decoded, err := hex.DecodeString(text[:min(2, len(text))]); err == nil {
		return decoded[0], text[2:]
	}
	return text[0], text[1:]
}
