package security

import (
	"archive/tar"
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli/clitest"
	"github.com/gyre-ros/gyre/internal/ddspolicy"
	"github.com/gyre-ros/gyre/internal/keystore"
	"github.com/gyre-ros/gyre/msgs/example_interfaces"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/action"
	"github.com/gyre-ros/gyre/rtps"
)

var must = clitest.Must[*ddspolicy.Enclave]

func load(folder, enclave string, domain int) (*ddspolicy.Enclave, error) {
	return clitest.Must(keystore.Open(folder, domain)).Load(enclave, domain)
}

func TestTheLifeOfAKeystore(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		keys := filepath.Join(t.TempDir(), "my keys")
		assert.Contains(t, y.Run("security list_enclaves", keys).Stderr, "not a keystore")
		y.Output("security create_keystore --domain 5", keys)
		assert.Contains(t, y.Run("security create_keystore", keys).Stderr, "there is a keystore already")
		y.Output("security create_enclave", keys, "/talker", "/lost")
		y.Output("security create_enclave --days 20", keys, "/laptop")
		assert.Equal(t, cli.StatusUsage, y.Run("security create_enclave", keys, "/fine", "../outside").Status)
		assert.Equal(t, "/laptop\n/lost\n/talker\n", y.Output("security list_enclaves", keys))

		y.Output("security revoke", keys, "/lost")
		assert.Equal(t, `EXPIRES (UTC)     LEFT       WHAT                   ENCLAVE
2000-01-21 00:00  20 days    certificate            /laptop
2000-01-21 00:00  20 days    permissions            /laptop
2009-12-29 00:00  3650 days  identity authority     all
2009-12-29 00:00  3650 days  permissions authority  all
2009-12-29 00:00  3650 days  revocation list        all
2009-12-29 00:00  revoked    certificate            /lost
2009-12-29 00:00  revoked    permissions            /lost
2009-12-29 00:00  3650 days  certificate            /talker
2009-12-29 00:00  3650 days  permissions            /talker
`, y.Output("security expiry", keys))
		soon := y.Run("security expiry --within 30", keys)
		assert.Equal(t, cli.StatusFailed, soon.Status)
		assert.Contains(t, soon.Stderr, "the certificate of /laptop ends on 2000-01-21")

		assert.Contains(t, y.Output("security renew --days 60", keys, "/laptop"), "/laptop is valid until 2000-03-01\n")
		y.Output("security expiry --within 30", keys)
		must(load(keys, "/laptop", 5))
	})
}

func TestAnInvitationHasOneEnclaveAndNoKeyOfTheAuthority(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		keys, folder := t.TempDir(), filepath.Join(t.TempDir(), "laptop")
		y.Output("security generate_artifacts --domain 5 -e /robot /other -k", keys)
		y.Output("security invite", keys, "laptop", "-o", folder)
		y.Output("security invite", keys, "/laptop", "-o", folder)
		assert.Equal(t, "CN=/laptop", must(load(folder, "/laptop", 5)).Identity.Subject)
		assert.Contains(t, string(clitest.Must(os.ReadFile(filepath.Join(folder, "setup.sh")))), "export ROS_DOMAIN_ID=5\n")
		assert.Contains(t, y.Run("security create_enclave", folder, "/more").Stderr, "it can issue nothing")
		assert.Contains(t, y.Run("security invite", keys, "/laptop", "-o", keys).Stderr, "holds other files")

		archive := tar.NewReader(strings.NewReader(y.Output("security invite -o -", keys, "/laptop")))
		modes := map[string]fs.FileMode{}
		for header, err := archive.Next(); err == nil; header, err = archive.Next() {
			if strings.Contains(header.Name, "key") || strings.Contains(header.Name, "setup") {
				modes[header.Name] = header.FileInfo().Mode()
			}
		}
		assert.Equal(t, map[string]fs.FileMode{"laptop/enclaves/laptop/key.pem": 0o600, "laptop/setup.sh": 0o644}, modes)

		y.Output("security revoke", keys, "/laptop")
		assert.Contains(t, y.Run("security invite -o -", keys, "/laptop").Stderr, "was revoked")
	})
}

// startRobot makes nodes with one endpoint of each kind, and returns the controller's node.
func startRobot(t *testing.T, y *clitest.System, options func(enclave string) []rmw.NodeOption) *rmw.Node {
	base, controller := y.RemoteNode("base", options("/base")...), y.RemoteNode("controller", options("/controller")...)
	clitest.Chat(base, "odom", "here")
	odom := clitest.Listen(controller, "odom")
	clitest.Must(rmw.NewService(base, "~/add", example_interfaces.AddTwoInts_Service,
		func(_ context.Context, r *example_interfaces.AddTwoInts_Request) (*example_interfaces.AddTwoInts_Response, error) {
			return &example_interfaces.AddTwoInts_Response{Sum: r.A + r.B}, nil
		}))
	add := clitest.Must(rmw.NewClient(controller, "/base/add", example_interfaces.AddTwoInts_Service))
	clitest.Must(action.NewClient(controller, "/dock", example_interfaces.Fibonacci_Action))

	ctx, cancel := context.WithTimeout(t.Context(), clitest.Patience)
	defer cancel()
	assert.EqualValues(t, 3, clitest.Must(add.Call(ctx, &example_interfaces.AddTwoInts_Request{A: 1, B: 2})).Sum)
	_, _, err := odom.Next(ctx)
	require.NoError(t, err)
	return controller
}

func TestAGeneratedPolicyAllowsWhatRunsAndNoMore(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		keys, policy := t.TempDir(), filepath.Join(t.TempDir(), "policy.xml")
		empty := y.Run("security generate_policy --domain 9", policy)
		assert.Contains(t, empty.Stderr, "no node was found")
		assert.NoFileExists(t, policy)

		startRobot(t, y, func(enclave string) []rmw.NodeOption {
			return []rmw.NodeOption{rmw.WithArgs("--ros-args", "--enclave", enclave)}
		})
		assert.Regexp(t, `^Added \d\d permissions`, y.Output("security generate_policy", policy))
		assert.Contains(t, y.Output("security generate_policy", policy), "Added 0 permissions")
		text := string(clitest.Must(os.ReadFile(policy)))
		assert.Contains(t, text, "<service>~/add</service>")
		assert.Contains(t, text, "<action>/dock</action>")
		assert.NotContains(t, text, "_action")

		y.Output("security generate_artifacts --domain 1 -k", keys, "-p", policy)
		controller := startRobot(t, y, func(enclave string) []rmw.NodeOption {
			config := y.Config()
			config.Domain = 1
			config.Security = rtps.Security(clitest.Must(ddspolicy.InFolder(ddspolicy.EnclaveFolder(keys, enclave))))
			return []rmw.NodeOption{rmw.WithConfig(config)}
		})
		_, err := rmw.NewPublisher[example_interfaces.String](controller, "odom")
		assert.ErrorContains(t, err, `the permissions of "CN=/controller" do not let it publish to "rt/odom"`)

		assert.Contains(t, y.Run("security create_permission", keys, "/bas", policy).Stderr, `did you mean "/base"?`)
		y.Output("security create_enclave --all-of-dds", keys, "/base")
		y.Output("security create_permission", keys, "/base", policy)
		base := must(load(keys, "/base", 1))
		assert.ErrorIs(t, base.Allow(base.Permissions, ddspolicy.Subscribe, "rt/odom", nil, time.Now()), ddspolicy.ErrDenied)
	})
}
