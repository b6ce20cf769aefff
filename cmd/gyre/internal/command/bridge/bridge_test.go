package bridge

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli/clitest"
)

func TestMistakesAreNamed(t *testing.T) {
	y := clitest.New(t, New)
	short := clitest.TempFile(t, "token", "short\n")
	y.Refuse(2, map[string]string{
		"bridge --listen 0 --drive /cmd_vel": "needs --control",
		"bridge --listen 0 --hide camera":    "write a full name",
		"bridge --max-clients 0":             "at least 1",
	})
	y.Refuse(1, map[string]string{
		"bridge --listen 127.0.0.1:99999":                    "--listen chooses another",
		"bridge --token-file " + short:                       "16 to 256 ASCII characters",
		"bridge --tls-cert " + short + " --tls-key " + short: "are not a certificate and its key",
	})
}

func TestItsOwnCertificateAndTokenAsAnEditorOnWindowsSavesThem(t *testing.T) {
	certificate := clitest.Must(selfSigned())
	save := func(text string) string {
		return clitest.TempFile(t, "secret", "\uFEFF"+strings.ReplaceAll(text, "\n", "\r\n"))
	}
	chain := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate.Certificate[0]})
	key := pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: clitest.Must(x509.MarshalPKCS8PrivateKey(certificate.PrivateKey))})
	running := clitest.New(t, New).Start("bridge --listen 0", "--tls-cert", save(string(chain)), "--tls-key", save(string(key)), "--token-file", save("0123456789abcdef+\n"))
	running.Await(&running.Stdout, "fingerprint")
	link := regexp.MustCompile(`^The robot is at (https://127.0.0.1:\d+/)(\?token=0123456789abcdef%2B)\n`).FindStringSubmatch(running.Stdout.String())
	require.NotNil(t, link, running.Stdout.String())

	trusted := x509.NewCertPool()
	trusted.AppendCertsFromPEM(chain)
	client := http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: trusted}, DisableKeepAlives: true}}
	for query, status := range map[string]int{"": http.StatusUnauthorized, link[2]: http.StatusOK} {
		response := clitest.Must(client.Get(link[1] + "api/status" + query))
		require.NoError(t, response.Body.Close())
		assert.Equal(t, status, response.StatusCode)
	}
	assert.Zero(t, running.Interrupt().Status)
}
