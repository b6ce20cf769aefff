package rtps

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTheListOfDiscoveryServers(t *testing.T) {
	for list, want := range map[string]string{
		"10.0.0.1":                       "discovery_servers=10.0.0.1",
		";;192.168.185.3:11888; robot ;": "discovery_servers=192.168.185.3:11888,robot",
		"0.0.0.0:11811":                  "discovery_servers=localhost:11811",
		"UDPv4:[robot.local]:7":          "discovery_servers=robot.local:7",
		"UDPv6:[robot]":                  "ipv6=true discovery_servers=robot",
		"fd00::1;[fd00::2]:11812":        "ipv6=true discovery_servers=fd00::1,[fd00::2]:11812",
		"fd00::1;10.0.0.1":               "discovery_servers=fd00::1,10.0.0.1",
		";":                              "",
	} {
		c := mustLoad(t, "ROS_DISCOVERY_SERVER="+list)
		assert.Equal(t, want, changedSettings(c), list)
		assert.Empty(t, c.Warnings(), list)
	}
}

func TestWhatIsWrongWithTheVariablesOfAClientGetsAWarning(t *testing.T) {
	var many []string
	for i := range 65 {
		many = append(many, strings.Repeat("x", i+1))
	}
	for environ, want := range map[string]struct{ settings, warning string }{
		"ROS_DISCOVERY_SERVER=a;b:70000":                                 {"", "not from 1 to 65535"},
		"ROS_DISCOVERY_SERVER=a,b":                                       {"", `"a,b" is not a host name`},
		"ROS_DISCOVERY_SERVER=239.255.0.1":                               {"", "multicast"},
		"ROS_DISCOVERY_SERVER=SHM:[a]":                                   {"", "want UDPv4 or UDPv6"},
		"ROS_DISCOVERY_SERVER=" + strings.Join(many, ";"):                {"", "at most 64"},
		"ROS_DISCOVERY_SERVER=TCPv4:[a]:42100;b":                         {"discovery_servers=b", "UDP only"},
		"ROS_DISCOVERY_SERVER=a ROS_SUPER_CLIENT=yes":                    {"discovery_servers=a", "counts as false"},
		"ROS_DISCOVERY_SERVER=a RMW_IMPLEMENTATION=rmw_cyclonedds_cpp":   {"", "ignored, as in ROS 2"},
		"ROS_DISCOVERY_SERVER=a ROS_SUPER_CLIENT=True ROS2_EASY_MODE=a:": {"discovery_servers=a super_client=true", "easy mode"},
	} {
		c := mustLoad(t, strings.Fields(environ)...)
		assert.Equal(t, want.settings, changedSettings(c), environ)
		assert.Len(t, c.DiscoveryServers, strings.Count(want.settings, "discovery_servers"), environ)
		require.Len(t, c.Warnings(), 1, environ)
		assert.Contains(t, c.Warnings()[0], want.warning)
	}
}

func TestTheEnvironmentFileOfFastDDSWinsOverTheEnvironment(t *testing.T) {
	withFiles(t, "env.json", "\ufeff"+`{"ROS_DISCOVERY_SERVER": "b"}`)
	c := mustLoad(t, "FASTDDS_ENVIRONMENT_FILE=env.json", "ROS_DISCOVERY_SERVER=a", "ROS_SUPER_CLIENT=1")
	assert.Equal(t, "discovery_servers=b super_client=true", changedSettings(c))
	assert.Equal(t, "env.json (ROS_DISCOVERY_SERVER in FASTDDS_ENVIRONMENT_FILE)", settingSources(c)["discovery_servers"])
}

// profileOf returns a file whose default participant has some elements, beside a transport "udp" with some more.
func profileOf(rtps, transport string) string {
	return `<?xml version="1.0" encoding="UTF-8"?>
<dds><profiles xmlns="http://www.eprosima.com">
<transport_descriptors><transport_descriptor><transport_id>udp</transport_id><type>UDPv4</type>` + transport + `</transport_descriptor>
<transport_descriptor><transport_id>tcp</transport_id><type>TCPv4</type></transport_descriptor>
<transport_descriptor><transport_id>shm</transport_id><type>SHM</type><segment_size>9</segment_size></transport_descriptor></transport_descriptors>
<participant profile_name="robot" is_default_profile="true"><rtps>
` + rtps + `
</rtps></participant></profiles></dds>`
}

func locatorOf(address, port string) string {
	return "<locator><udpv4><address>" + address + "</address><port>" + port + "</port></udpv4></locator>"
}

func discoveryOf(protocol, servers string) string {
	return "<builtin><discovery_config><discoveryProtocol>" + protocol + "</discoveryProtocol>\n<discoveryServersList>" + servers +
		"</discoveryServersList></discovery_config></builtin>"
}

func transportsOf(builtin string, ids ...string) string {
	return "<userTransports><transport_id>" + strings.Join(ids, "</transport_id><transport_id>") + "</transport_id></userTransports>" +
		"<useBuiltinTransports>" + builtin + "</useBuiltinTransports>"
}

const whitelist = "<interfaceWhiteList><address>192.168.1.5</address><interface>wlan0</interface></interfaceWhiteList>"

var profileCases = []struct{ name, rtps, transport, settings, warning string }{
	{
		name: "a super client in Fast DDS 2", settings: "discovery_servers=10.0.0.1:11811 super_client=true",
		rtps: discoveryOf("SUPER_CLIENT", `<RemoteServer prefix="44.53.00.5f.45.50.52.4f.53.49.4d.41"><metatrafficUnicastLocatorList>`+
			locatorOf("10.0.0.1", "11811")+"</metatrafficUnicastLocatorList></RemoteServer>"),
	},
	{
		name: "a client in Fast DDS 3", settings: "discovery_servers=robot:7,base super_client=false",
		rtps: discoveryOf("CLIENT", locatorOf("robot", "7")+locatorOf("${BASE}", "0")),
	},
	{
		name: "a server on TCP", settings: "discovery_servers=variable super_client=false", warning: "p.xml:8 (locator) is not used: Gyre speaks UDP only",
		rtps: discoveryOf("CLIENT", "<locator><tcpv4><address>robot</address></tcpv4></locator>"),
	},
	{name: "a server", rtps: discoveryOf("SERVER", ""), settings: "discovery_servers=variable", warning: "run gyre discovery"},
	{
		name: "a small base", settings: "discovery_servers=variable max_message_size=8KiB", rtps: transportsOf("false", "udp", "shm"),
		transport: "<sendBufferSize>32768</sendBufferSize><receiveBufferSize>32768</receiveBufferSize><maxMessageSize>8192</maxMessageSize>",
	},
	{name: "a whitelist", rtps: transportsOf("false", "udp"), transport: whitelist, settings: "interfaces=192.168.1.5,wlan0 discovery_servers=variable"},
	{name: "a whitelist beside the built-in transports", rtps: transportsOf("true", "udp"), transport: whitelist, settings: "discovery_servers=variable"},
	{
		name: "an allowlist", rtps: transportsOf("false", "udp"), settings: "interfaces=eth0 discovery_servers=variable",
		transport: `<interfaces><allowlist><interface name="eth0" netmask_filter="ON"/></allowlist></interfaces>`,
	},
	{
		name: "a blocklist", rtps: transportsOf("false", "udp"), settings: "interfaces=!eth0 discovery_servers=variable",
		transport: `<interfaces><blocklist><interface name="eth0"/></blocklist></interfaces>`,
	},
	{name: "TCP besides", rtps: transportsOf("false", "udp", "tcp"), settings: "discovery_servers=variable", warning: `"tcp" is not used`},
	{name: "shared memory alone", rtps: transportsOf("false", "shm"), settings: "discovery_servers=variable", warning: "no UDP transport"},
	{name: "a missing transport", rtps: transportsOf("true", "upd"), settings: "discovery_servers=variable", warning: `no transport "upd"`},
	{
		name: "a bad size", rtps: transportsOf("true", "udp"), transport: "<maxMessageSize>big</maxMessageSize>",
		settings: "discovery_servers=variable", warning: `p.xml:3 (maxMessageSize): max_message_size "big"`,
	},
	{
		name: "the size as a property", settings: "discovery_servers=variable max_message_size=1400B",
		rtps: "<propertiesPolicy><properties><property><name>fastdds.max_message_size</name><value>1400</value></property></properties></propertiesPolicy>",
	},
	{
		name: "peers without multicast", settings: "multicast=none peers=10.0.0.2,10.0.0.3:7412 discovery_servers=variable",
		rtps: "<builtin><metatrafficUnicastLocatorList><locator/></metatrafficUnicastLocatorList><initialPeersList>" +
			locatorOf("10.0.0.2", "0") + locatorOf("10.0.0.3", "7412") + "</initialPeersList></builtin>",
	},
	{
		name: "leases", settings: "discovery_servers=variable lease_duration=5.5s", warning: "ignores <leaseAnnouncement>",
		rtps: "<builtin><discovery_config><leaseDuration><sec>5</sec><nanosec>500000000</nanosec></leaseDuration>" +
			"<leaseAnnouncement><sec>DURATION_INFINITY</sec></leaseAnnouncement></discovery_config></builtin>",
	},
}

func TestProfilesOfFastDDS(t *testing.T) {
	for _, want := range profileCases {
		clean := profileOf(want.rtps, want.transport)
		for _, text := range []string{clean, "\ufeff" + strings.ReplaceAll(clean, "\n", "\r\n") + "\r\n"} {
			withFiles(t, "p.xml", text)
			c := mustLoad(t, "FASTRTPS_DEFAULT_PROFILES_FILE=p.xml", "FASTDDS_DEFAULT_PROFILES_FILE=p.xml", "ROS_DISCOVERY_SERVER=variable", "BASE=base")
			assert.Equal(t, want.settings, changedSettings(c), want.name)
			assert.Len(t, c.Warnings(), min(len(want.warning), 1), want.name)
			assert.Contains(t, strings.Join(c.Warnings(), ""), want.warning, want.name)
		}
	}
}

func TestOnlyTheDefaultProfileOfANodeOnFastDDSIsFollowed(t *testing.T) {
	profile := profileOf(discoveryOf("CLIENT", locatorOf("robot", "7")), "")
	withFiles(t, "p.xml", profile, "other.xml", strings.Replace(profile, `"true"`, `"false"`, 1))
	assert.Equal(t, "p.xml:8 (discoveryServersList)", settingSources(mustLoad(t, "FASTDDS_DEFAULT_PROFILES_FILE=p.xml"))["discovery_servers"])
	assert.Empty(t, changedSettings(mustLoad(t, "FASTDDS_DEFAULT_PROFILES_FILE=other.xml")))
	assert.Empty(t, changedSettings(mustLoad(t, "FASTDDS_DEFAULT_PROFILES_FILE=p.xml", "RMW_IMPLEMENTATION=rmw_cyclonedds_cpp")))
}

// No setting of Fast DDS keeps a participant from starting.
func FuzzFastDDSSettings(f *testing.F) {
	for _, c := range profileCases {
		f.Add([]byte(profileOf(c.rtps, c.transport)), ";UDPv4:[robot]:7;[::1]:8")
	}
	f.Add([]byte(`{"ROS_DISCOVERY_SERVER": "a"}`), "")
	path := filepath.Join(f.TempDir(), "file")
	f.Fuzz(func(t *testing.T, content []byte, list string) {
		require.NoError(t, os.WriteFile(path, content, 0o600))
		mustLoad(t, "FASTDDS_DEFAULT_PROFILES_FILE="+path, "FASTDDS_ENVIRONMENT_FILE="+path, "ROS_DISCOVERY_SERVER="+list)
	})
}
