//go:build unix

package launch_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/ddspolicy"
	"github.com/gyre-ros/gyre/internal/keystore"
	"github.com/gyre-ros/gyre/launch"
)

func TestASecureLaunchGivesEveryProcessAnEnclave(t *testing.T) {
	t.Parallel()
	keys := filepath.Join(t.TempDir(), "keys")
	file := xml(t, `
		<set_env name="ROS_SECURITY_ENABLE" value="false"/>
		<set_env name="ROS_DOMAIN_ID" value="4"/>
		<node exec="$(dirname)/2d-show.sh" output="screen" name="named" namespace="ns"/>
		<node exec="$(dirname)/2d-show.sh" output="screen" namespace="ns"/>
		<node exec="$(dirname)/2d-show.sh" output="screen" name="b" ros_args="-e /chosen"/>
		<node exec="$(dirname)/2d-show.sh" output="screen" name="c"><env name="ROS_SECURITY_ENCLAVE_OVERRIDE" value="/set"/></node>
		<executable cmd="$(dirname)/2d-show.sh" output="screen" name="script"/>`,
		"2d-show.sh", "#!/bin/sh\necho $ROS_SECURITY_ENABLE $ROS_SECURITY_STRATEGY $ROS_SECURITY_KEYSTORE $ROS_SECURITY_ENCLAVE_OVERRIDE $*\n")
	options := []launch.Option{launch.WithSecurity(keys), launch.WithEnv("ROS_SECURITY_ENCLAVE_OVERRIDE", "/shell")}
	_, err := load(t, file, options...)
	require.NoError(t, err)
	assert.NoDirExists(t, keys, "loading has no effect")

	out, err := run(t, file, options...)
	require.NoError(t, err)
	k, err := keystore.Open(keys, 0)
	require.NoError(t, err)
	enclaves, err := k.Enclaves()
	require.NoError(t, err)
	assert.Equal(t, []string{"/chosen", "/ns/_d_show_sh", "/ns/named", "/script", "/set"}, enclaves)
	for _, name := range enclaves {
		assert.Contains(t, out, "true Enforce "+keys+" "+name)
		_, err := k.Load(name, 4)
		assert.NoError(t, err)
	}
	assert.Contains(t, out, "-r __ns:=/ns --enclave /ns/named\n")

	require.NoError(t, os.Rename(filepath.Join(keys, "private"), filepath.Join(keys, "elsewhere")))
	out, err = run(t, file, options...)
	require.NoError(t, err, "a robot needs no key of the authority once its enclaves exist")
	assert.NotContains(t, out, "made the enclave")

	require.NoError(t, os.Rename(filepath.Join(keys, "elsewhere"), filepath.Join(keys, "private")))
	require.NoError(t, k.Revoke("/script"))
	out, err = run(t, file, options...)
	assert.ErrorIs(t, err, ddspolicy.ErrRevoked)
	assert.NotContains(t, out, "started")

	_, err = load(t, file, append(options, launch.WithEnv("RMW_IMPLEMENTATION", "rmw_zenoh_cpp"))...)
	assert.ErrorContains(t, err, "which DDS Security does not protect")
}

func TestTheLauncherOfASecureLaunchHasAnEnclaveOfItsOwn(t *testing.T) {
	keys := t.TempDir()
	out, err := run(t, rosLaunch(t, 21, `
		<lifecycle_node PEER name="a" namespace="/" args="managed fine" autostart="true"/>
		<executable cmd="echo it is up" output="screen" on_exit="shutdown"><wait_for service="/a/get_state" timeout="300"/></executable>`),
		launch.WithSecurity(keys))
	require.NoError(t, err)
	assert.Regexp(t, `(?s)made the enclave /gyre_launch.*it is up`, out)
}
