package rtps

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestDomainIDIsReadAsRclReadsIt(t *testing.T) {
	for text, want := range map[string]struct {
		domain  int
		warning string
	}{
		"0": {0, ""}, "42": {42, ""}, "+5": {5, ""}, " 5": {5, ""}, "-0": {0, ""}, "007": {7, ""}, "0x1F": {31, ""}, "0X10": {16, ""},
		"010": {8, "is octal"}, "0350": {232, "is octal"}, "019": {1, "as far as 01"}, "7 # lab": {7, "as far as 7"},
		"1.5": {1, "as far as 1"}, "1_0": {1, "as far as 1"}, "1e2": {1, "as far as 1"}, "-1": {0, "default domain"},
	} {
		c := mustLoad(t, "ROS_DOMAIN_ID="+text, "CYCLONEDDS_URI=<Domain id='8'><Disc><Tag>eight")
		assert.Equal(t, want.domain, c.Domain, text)
		assert.Equal(t, want.domain == 8, c.DomainTag == "eight", text)
		assert.Equal(t, want.warning == "", len(c.Warnings()) == 0, text)
		assert.Contains(t, strings.Join(c.Warnings(), ""), want.warning, text)
	}
	for _, text := range []string{"08", "0x", "0b11", "0o7", "0.5", "x1", "-2", "0x100", "0351", "99999999999999999999"} {
		_, err := LoadConfigFrom([]string{"ROS_DOMAIN_ID=" + text})
		assert.ErrorContains(t, err, "ROS_DOMAIN_ID", text)
	}
	assert.Equal(t, 10, mustLoad(t, "GYRE_CONFIG=domain: 010").Domain, "only ROS 2's variable takes C's prefixes")
}

const (
	emptyProfile = `<?xml version="1.0" encoding="UTF-8" ?>
<!-- nothing is set -->
<dds><profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <participant profile_name="robot" is_default_profile="true"><rtps/></participant>
</profiles></dds>
`
	portsProfile = `<profiles><participant profile_name="robot" is_default_profile="true"><rtps>
<port><portBase>9000</portBase></port></rtps></participant></profiles>`
)

func TestVariablesThatGyreDoesNotFollowGetAWarning(t *testing.T) {
	withFiles(t, "empty.xml", emptyProfile, "windows.xml", "\ufeff"+strings.ReplaceAll(emptyProfile, "\n", "\r\n"), "blank.xml", "\n",
		"ports.xml", portsProfile, "broken.xml", "<profiles>",
		"server.json", `{"ROS2_EASY_MODE": "10.0.0.1"}`, "none.json", `{"ROS_DISCOVERY_SERVER": ""}`)
	for _, variable := range []string{
		"ROS_DISCOVERY_SERVER=;TCPv4:[10.0.0.1]:42100", "ROS2_EASY_MODE=10.0.0.1", "FASTDDS_ENVIRONMENT_FILE=server.json",
		"RMW_IMPLEMENTATION=rmw_zenoh_cpp", "RMW_IMPLEMENTATION=rmw_iceoryx_cpp",
		"FASTDDS_BUILTIN_TRANSPORTS=SHM", "FASTDDS_BUILTIN_TRANSPORTS=LARGE_DATA?max_msg_size=1MB", "FASTDDS_BUILTIN_TRANSPORTS=UDPv6",
		"FASTRTPS_DEFAULT_PROFILES_FILE=ports.xml", "FASTDDS_DEFAULT_PROFILES_FILE=ports.xml",
		"FASTDDS_DEFAULT_PROFILES_FILE=broken.xml", "FASTDDS_DEFAULT_PROFILES_FILE=absent.xml",
	} {
		c := mustLoad(t, variable)
		name, _, _ := strings.Cut(variable, "=")
		require.Len(t, c.Warnings(), 1, variable)
		assert.Contains(t, c.Warnings()[0], name)
	}
	for _, environ := range [][]string{
		{"ROS_DISCOVERY_SERVER=", "ROS2_EASY_MODE= ", "FASTDDS_ENVIRONMENT_FILE=none.json"},
		{"RMW_IMPLEMENTATION=rmw_cyclonedds_cpp"}, {"RMW_IMPLEMENTATION=rmw_fastrtps_dynamic_cpp"}, {"RMW_IMPLEMENTATION=rmw_connextdds"},
		{"FASTDDS_BUILTIN_TRANSPORTS=UDPv4"}, {"FASTDDS_BUILTIN_TRANSPORTS=DEFAULT?non_blocking=true"},
		{"FASTDDS_BUILTIN_TRANSPORTS=UDPv6", `GYRE_CONFIG={ipv6: true, multicast_address: "ff1e::ffff:efff:1"}`},
		{"FASTRTPS_DEFAULT_PROFILES_FILE=empty.xml", "FASTDDS_DEFAULT_PROFILES_FILE=windows.xml"}, {"FASTDDS_DEFAULT_PROFILES_FILE=blank.xml"},
	} {
		c := mustLoad(t, environ...)
		assert.Empty(t, c.Warnings(), environ)
	}
}

func TestAProfileInTheWorkingFolderGetsAWarning(t *testing.T) {
	withFiles(t, "DEFAULT_FASTRTPS_PROFILES.xml", portsProfile, "DEFAULT_FASTDDS_PROFILES.xml", emptyProfile)
	c := mustLoad(t)
	require.Len(t, c.Warnings(), 1)
	assert.Contains(t, c.Warnings()[0], "DEFAULT_FASTRTPS_PROFILES.xml")
	c = mustLoad(t, "SKIP_DEFAULT_XML_FILE=1")
	assert.Empty(t, c.Warnings())
}
