package zenohenv

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const sampleFile = "testdata/session.json5"

func load(file, overrides string) (Session, error) {
	return Environment{fileVariable + "=" + file, overrideVariable + "=" + overrides}.Session()
}

func TestAFileIsReadHoweverItWasSaved(t *testing.T) {
	clean, err := os.ReadFile(sampleFile)
	require.NoError(t, err)
	windows := filepath.Join(t.TempDir(), "session.json5")
	require.NoError(t, os.WriteFile(windows, []byte("\ufeff"+strings.ReplaceAll(strings.TrimSpace(string(clean)), "\n", "\r\n")), 0o600))
	for _, file := range []string{sampleFile, windows} {
		s, err := load(file, "")
		require.NoError(t, err)
		assert.Equal(t, Session{
			Endpoints: []string{"tcp/localhost:7447", "tcp/192.168.1.20:7447"}, EndpointsSource: file + ":6",
			Lease: time.Minute, LeaseSource: file + ":14",
		}, s)
	}
}

func TestOverridesOutrankTheFile(t *testing.T) {
	for _, overrides := range []string{
		`connect/endpoints=["tcp/[::1]:1"]`,
		` connect = {endpoints: ['tcp/[::1]:1']} ; `,
		`mode="client";connect/endpoints={peer: ["tcp/other:2"], client: ["tcp/[::1]:1"]}`,
		`connect/endpoints/peer=["tcp/[::1]:1"]`,
	} {
		s, err := load(sampleFile, overrides)
		require.NoError(t, err)
		assert.Equal(t, []string{"tcp/[::1]:1"}, s.Endpoints, overrides)
		assert.Equal(t, overrideVariable, s.EndpointsSource)
		assert.Equal(t, time.Minute, s.Lease)
		assert.Empty(t, s.Warnings)
	}
}

func TestWhatGyreLacksIsRefusedByName(t *testing.T) {
	for overrides, want := range map[string]string{
		`connect/endpoints=["quic/robot:7447"]`:          "not over quic",
		`connect/endpoints=["tcp/robot:7447#iface=eth"]`: "no options",
		`transport/auth/usrpwd={user: "me"}`:             "transport/auth/usrpwd/user",
		`access_control/enabled=true`:                    "access control",
		`namespace="robot1"`:                             "namespace",
		`transport/unicast/lowlatency=true`:              "low-latency",
	} {
		_, err := load("", overrides)
		assert.ErrorIs(t, err, errors.ErrUnsupported)
		assert.ErrorContains(t, err, want)
	}
}

func TestAMistakeNamesItsPlace(t *testing.T) {
	const tls = `connect/endpoints=["tls/a:1"];transport/link/tls/`
	for overrides, want := range map[string]string{
		`connect/endpoints=[tcp/robot:7447]`:             "single quotes",
		`tcp/robot:7447`:                                 `it is not like connect/endpoints=`,
		`connect/endpoints="tcp/robot:7447"`:             "connect/endpoints: it must be a list",
		`connect/endpoints=[7447]`:                       "each item must be a string",
		`connect/endpoints=["tcp://robot:7447"]`:         "is not like tcp/HOST:PORT",
		`connect/endpoints=["tcp/robot"]`:                "needs a host and a port",
		`transport/link/tx/lease=1.5`:                    "1.5 is not a whole number of milliseconds",
		tls + `root_ca_certificate="absent.pem"`:         "absent.pem",
		tls + `root_ca_certificate="` + sampleFile + `"`: "no certificate in PEM",
		tls + `enable_mtls=true`:                         "needs connect_certificate",
	} {
		_, err := load("", overrides)
		assert.ErrorContains(t, err, overrideVariable)
		assert.ErrorContains(t, err, want)
	}
	_, err := load("absent.json5", "")
	assert.ErrorIs(t, err, os.ErrNotExist)
	_, err = load("zenohenv.go", "")
	assert.ErrorContains(t, err, "ZENOH_SESSION_CONFIG_URI: zenohenv.go: line 7: expected a value")
}

func TestWhatIsNotFollowedIsWarnedOf(t *testing.T) {
	for overrides, want := range map[string]string{
		`scouting/multicast/enabled=true`:          "finds its router only by connect/endpoints",
		`listen/endpoints=["tcp/0.0.0.0:7448"]`:    "does not listen",
		`mode="router"`:                            "mode to router",
		`connect/endpoints=["udp/a:1", "tcp/a:1"]`: "the other endpoints are used",
		`connect/endpoint=["tcp/a:1"]`:             `did you mean "endpoints"`,
	} {
		s, err := load("", overrides)
		require.NoError(t, err)
		require.Len(t, s.Warnings, 1)
		assert.Contains(t, s.Warnings[0], want)
	}
}

func FuzzOverrides(f *testing.F) {
	f.Add(`mode="client";connect={endpoints: {client: ["tcp/a:1"]}};transport/link/tx/lease=500`)
	f.Fuzz(func(t *testing.T, overrides string) {
		if strings.Contains(overrides, "tls") { // those settings name files
			return
		}
		if _, err := load("", overrides); err != nil {
			require.ErrorContains(t, err, overrideVariable)
		}
	})
}
