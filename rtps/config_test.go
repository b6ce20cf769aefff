package rtps

import (
	"errors"
	"fmt"
	"net/netip"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rtps/internal/settings"
)

// withFiles makes a working folder that holds the given files, in pairs of name and text.
func withFiles(t *testing.T, files ...string) {
	t.Chdir(t.TempDir())
	for i := 0; i < len(files); i += 2 {
		require.NoError(t, os.WriteFile(files[i], []byte(files[i+1]), 0o600))
	}
}

func mustLoad(t *testing.T, environ ...string) Config {
	t.Helper()
	c, err := LoadConfigFrom(environ)
	require.NoError(t, err)
	return c
}

// changedSettings returns "name=value" for each setting that has a source, joined by spaces.
func changedSettings(c Config) string {
	var changed []string
	for _, s := range c.Settings() {
		if s.Source != sourceDefault {
			changed = append(changed, s.Name+"="+s.Value)
		}
	}
	return strings.Join(changed, " ")
}

func settingSources(c Config) map[string]string {
	sources := map[string]string{}
	for _, s := range c.Settings() {
		sources[s.Name] = s.Source
	}
	return sources
}

const robotXML = `<?xml version="1.0" encoding="ISO-8859-1" ?>
<!-- ---- the robot's network, R&D ---- -->
<CycloneDDS xmlns="https://cdds.io/config" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:schemaLocation="a b">
  <Domain id="any">
    <General>
      <Interfaces>
        <NetworkInterface name="eth0" priority="default" multicast="default" autodetermine="false"/>
        <NetworkInterface address="${NET:-192.0.2.0}" presence_required="false"/>
      </Interfaces>
      <AllowMulticast>spdp</AllowMulticast>
      <MaxMessageSize>65535B</MaxMessageSize>
      <FragmentSize> 4 kB </FragmentSize>
    </General>
    <Discovery>
      <Peers><Peer address="udp/192.0.2.7:7410"/><Peer Address="${BASE}"/></Peers>
      <ParticipantIndex>none</ParticipantIndex>
      <MaxAutoParticipantIndex>1000</MaxAutoParticipantIndex>
      <LeaseDuration>0.5 min</LeaseDuration>
    </Discovery>
    <Internal>
      <SocketReceiveBufferSize min="10MB" max="1MB"/>
      <Watermarks><WhcHigh>500kB</WhcHigh><WhcAdaptive>true</WhcAdaptive></Watermarks>
    </Internal>
    <Threads><Thread name="recv"/><Thread name="tev"/></Threads>
  </Domain>
  <Domain Id="7"><Discovery><Tag>seven</Tag></Discovery></Domain>
</CycloneDDS>
`

func TestConfigFromCycloneFile(t *testing.T) {
	withFiles(t, "robot.xml", robotXML, "windows.xml", "\ufeff"+strings.ReplaceAll(robotXML, "\n", "\r\n"))
	want := DefaultConfig()
	want.Interfaces = []string{"eth0", "192.0.2.0"}
	want.Peers = []string{"192.0.2.7:7410", "base.example"}
	want.Multicast = MulticastDiscovery
	want.FragmentSize = 4096
	want.ParticipantIndex = IndexNone
	want.MaxPeerIndex = 119
	want.LeaseDuration = 30 * time.Second
	want.SocketReceiveBuffer = 10 << 20
	want.HistoryHighWatermark, want.HistoryLowWatermark = 500<<10, 250<<10
	for _, name := range []string{"robot.xml", "windows.xml"} {
		c := mustLoad(t, "CYCLONEDDS_URI=file://"+name+","+name, "BASE=base.example")
		assert.Equal(t, name+":12 (General/FragmentSize)", settingSources(c)["fragment_size"])
		assert.Equal(t, []string{
			name + ":11 (General/MaxMessageSize): 65535B is more than Gyre's max_message_size can be; using 65500B",
			name + ":22 (Internal/Watermarks/WhcAdaptive): Gyre has no such setting, and ignores it",
			name + ":24 (Threads): Gyre has no such setting, and ignores it",
		}, c.Warnings())
		c.loaded = nil
		assert.Equal(t, want, c)
	}
	assert.Equal(t, "seven", mustLoad(t, "CYCLONEDDS_URI=robot.xml", "ROS_DOMAIN_ID=7").DomainTag)
	assert.Equal(t, "seven", mustLoad(t, "CYCLONEDDS_URI=robot.xml", "ROS_DOMAIN_ID=1", "GYRE_CONFIG=domain: 7").DomainTag)
}

func TestConfigFromCycloneFragments(t *testing.T) {
	withFiles(t, "tag.xml", "<CycloneDDS><Discovery><Tag>old</Tag></Discovery></CycloneDDS>")
	for uri, want := range map[string]string{
		"<Gen><Net>lo0</Net></Gen>,<Disc><Part>auto</>,<Tr><C>trace</>,<Disc><Part>none</></>": "interfaces=lo0 participant_index=none " +
			"trace_file=cyclonedds.log trace_categories=trace",
		"<Disc><Tag>a</>, tag.xml ,<Gen><Frag>1kB":                                                   "domain_tag=old fragment_size=1KiB",
		"<Gen><Transport>udp6</></><Disc><SPDPM>ff02::7</></>":                                       "ipv6=true multicast_address=ff02::7",
		"<Domain><Id>3</Id><Disc><Tag>no</></></>,<Domain id='0'><Disc><Tag>${CYCLONEDDS_DOMAIN_ID}": "domain_tag=0",
		"<Disc><Tag>${A:-${B:-x}}${B:+y}${CYCLONEDDS_URI:+z}":                                        "domain_tag=xz",
		"<Gen><Interfaces><NetworkInterface name='lo' multicast='false'/>":                           "interfaces=lo multicast=none",
		"<Gen><Interfaces><NetworkInterface autodetermine='true'/>":                                  "interfaces=",
		"<Gen><AllowMulticast>spdp,asm":                                                              "multicast=all",
		"<Disc><Peers AddLocalhost='true'><Peer address='[::1]:7410'/>":                              "peers=localhost,[::1]:7410",
		"<Disc><SPDPInterval>default</><Ports><Base>7400</></></>,<SSL><Enable>false":                "",
		"<Internal><MinimumSocketReceiveBufferSize>2MiB</><MaxQueuedRexmitBytes>0B":                  "socket_receive_buffer=2MiB max_queued_rexmit_bytes=1GiB",
		"<Int><NackDelay>0</><RetransmitMerging>always</><RetransmitMergingPeriod>250 us":            "nack_delay=0s retransmit_merging=always retransmit_merging_period=250us",
		"<Int><SynchronousDeliveryP>5</><SynchronousDeliveryL>inf":                                   "synchronous_delivery_priority=5 synchronous_delivery_latency=inf",
		"<Int><LivelinessMonitoring Interval='2s'>true":                                              "monitor_interval=2s",
		"<Int><LivelinessMonitoring Interval='2s'>false":                                             "",
		"<Tr><Out>x.log</><V>none":                                                                   "",
		"<Tr><Out>stderr</><V>fine</><C>whc,-config</><A>true":                                       "trace_file=stderr trace_categories=fine,whc,-config trace_append=true",
	} {
		c := mustLoad(t, "CYCLONEDDS_URI="+uri)
		assert.Equal(t, want, changedSettings(c), uri)
		assert.Empty(t, c.Warnings(), uri)
	}
}

func TestConfigFromVariables(t *testing.T) {
	const reach, peers = "ROS_AUTOMATIC_DISCOVERY_RANGE=", "ROS_STATIC_PEERS=a; b;"
	withFiles(t, "gyre.yaml", "# tuned\npeers:\n  - c\n  - '[::1]:7410'\nLeaseDuration: 1m30s\n")
	for _, c := range []struct {
		environ       []string
		want, warning string
	}{
		{[]string{"ROS_DOMAIN_ID=", "GYRE_CONFIG= ", "CYCLONEDDS_URI="}, "", ""},
		{[]string{"ROS_DOMAIN_ID=42", peers}, "domain=42 peers=a,b", ""},
		{[]string{reach + "LOCALHOST", peers, "CYCLONEDDS_URI=<Disc><Peers><Peer address='c'/>"}, "range=localhost peers=c,a,b", ""},
		{[]string{reach + "OFF", peers}, "range=off", "ROS_STATIC_PEERS is ignored"},
		{[]string{reach + "SYSTEM_DEFAULT"}, "range=subnet", ""},
		{[]string{reach + "everywhere"}, "range=localhost", `"everywhere" is not`},
		{[]string{reach + "SUBNET", "ROS_LOCALHOST_ONLY=1", peers}, "range=localhost", "ROS_LOCALHOST_ONLY is 1"},
		{[]string{"ROS_LOCALHOST_ONLY=true"}, "", "neither 0 nor 1"},
		{[]string{peers, "GYRE_CONFIG=gyre.yaml"}, "peers=c,[::1]:7410 lease_duration=1m30s", ""},
		{[]string{reach + "SUBNET", "GYRE_CONFIG={range: off, shared_memory: no}"}, "range=off shared_memory=false", ""},
		{[]string{"GYRE_TRACE=t.log", "CYCLONEDDS_URI=<Tr><V>warning"}, "trace_file=t.log", ""},
		{[]string{"GYRE_TRACE=t.log", "GYRE_CONFIG={trace_file: u, trace_categories: fine}"}, "trace_file=t.log trace_categories=fine", ""},
	} {
		got := mustLoad(t, c.environ...)
		assert.Equal(t, c.want, changedSettings(got), c.environ)
		assert.Equal(t, c.warning == "", len(got.Warnings()) == 0, c.environ)
		assert.Contains(t, strings.Join(got.Warnings(), ""), c.warning)
	}
}

func TestBadConfigNamesItsSource(t *testing.T) {
	withFiles(t, "open.xml", "<CycloneDDS>\n<Domain>\n", "crossed.xml", "<CycloneDDS>\n<General>\n</Domain>",
		"other.xml", "<profiles/>", "two.xml", "<CycloneDDS/>\n\nx", "unit.xml", "<CycloneDDS>\n<Internal><NackDelay>5</NackDelay></Internal></CycloneDDS>",
		"twice.yaml", "domain: 1\nDomain: 2\n", "huge.yaml", strings.Repeat("#", 1<<20+1))
	for variable, want := range map[string]string{
		"ROS_DOMAIN_ID=233":                           `ROS_DOMAIN_ID: domain "233": the most is 232`,
		"ROS_DOMAIN_ID=one":                           `ROS_DOMAIN_ID: domain "one": want a whole number`,
		"ROS_STATIC_PEERS=a:99999":                    `ROS_STATIC_PEERS: peers "a:99999": the port`,
		"CYCLONEDDS_URI=absent.xml":                   "CYCLONEDDS_URI: open absent.xml",
		"CYCLONEDDS_URI=open.xml":                     "open.xml:2: <Domain> is never closed",
		"CYCLONEDDS_URI=crossed.xml":                  "crossed.xml:3: </Domain> closes <General>",
		"CYCLONEDDS_URI=other.xml":                    "other.xml:1: want <CycloneDDS>",
		"CYCLONEDDS_URI=two.xml":                      "two.xml:3: text after",
		"CYCLONEDDS_URI=unit.xml":                     `unit.xml:2 (Internal/NackDelay): nack_delay "5": want a time`,
		"CYCLONEDDS_URI=<Gen><Frag>1MB":               "CYCLONEDDS_URI (General/FragmentSize): fragment_size",
		"CYCLONEDDS_URI=<Int><Max>1":                  "Internal/Max could be",
		"CYCLONEDDS_URI=<Gen><Allow>maybe":            `(General/AllowMulticast): want default`,
		"CYCLONEDDS_URI=<Tr><V>loud":                  `(Tracing/Verbosity): unknown trace category "loud"`,
		"CYCLONEDDS_URI=<Domain id='x'/>":             `(Id): want a number or "any"`,
		"CYCLONEDDS_URI=<Disc><Tag>${T:?name it}":     "(Discovery/Tag): T is not set: name it",
		"CYCLONEDDS_URI=<Gen><Int><Net name='${N}'/>": "want a name, an address",
		"CYCLONEDDS_URI=" + strings.Repeat("<a>", 99): "nested too deeply",
		"GYRE_CONFIG=domain=3":                        `YAML such as "domain: 3"`,
		"GYRE_CONFIG=domian: 3":                       `GYRE_CONFIG:1: there is no setting "domian"`,
		"GYRE_CONFIG=domain: [1]":                     "GYRE_CONFIG:1: domain: want a plain value",
		"GYRE_CONFIG=peers: &a [*a]":                  "GYRE_CONFIG:1: ",
		"GYRE_CONFIG={domain: 1":                      "GYRE_CONFIG:1: ",
		"GYRE_CONFIG=twice.yaml":                      "twice.yaml:2: domain was already set on line 1",
		"GYRE_CONFIG=huge.yaml":                       "huge.yaml: file is too large",
		"GYRE_CONFIG=multicast: some":                 "want one of auto, all, discovery, none",
		"GYRE_CONFIG=max_sample_size: 1e30 GB":        "the most is 2147483647B",
		"GYRE_CONFIG=nack_delay: -1s":                 "the least is 0s",
		"GYRE_CONFIG=multicast_address: 192.0.2.1":    "want auto or a multicast address",
		"GYRE_CONFIG=history_low_watermark: 3MB":      `history_low_watermark "3MiB" (from GYRE_CONFIG:1) is above history_high_watermark "2MiB" (from default)`,
	} {
		_, err := LoadConfigFrom([]string{variable})
		assert.ErrorContains(t, err, want, variable)
	}
}

func TestARequestForSecurityThatIsNotFollowedIsAnError(t *testing.T) {
	for _, variable := range []string{
		"CYCLONEDDS_URI=<CycloneDDS><Domain><Security><Authentication/></Security></Domain></CycloneDDS>",
		"CYCLONEDDS_URI=<DDSSecurity/>", "CYCLONEDDS_URI=<Se/>", "CYCLONEDDS_URI=<General><Securty/>", "CYCLONEDDS_URI=<SSL><En>true",
		"GYRE_CONFIG=security: true",
	} {
		_, err := LoadConfigFrom([]string{variable})
		assert.ErrorIs(t, err, errors.ErrUnsupported, variable)
	}
	c := mustLoad(t, "CYCLONEDDS_URI=<Domain id='5'><Security/></Domain>")
	c.Domain = 5
	assert.ErrorIs(t, c.Validate(), errors.ErrUnsupported)
}

func TestSettingsChangedInCode(t *testing.T) {
	t.Setenv("CYCLONEDDS_URI", "")
	t.Setenv("GYRE_CONFIG", "{domain: 3, peers: a}")
	loaded, err := LoadConfig()
	require.NoError(t, err)
	c := loaded
	c.Domain = 4
	c.FragmentSize = 0
	assert.Subset(t, settingSources(c), map[string]string{"domain": "code", "peers": "GYRE_CONFIG:1", "ipv6": "default"})
	assert.Equal(t, "GYRE_CONFIG:1", settingSources(loaded)["domain"])
	assert.EqualError(t, c.Validate(), `fragment_size "0B" (from code): the least is 64B`)

	c = DefaultConfig()
	require.NoError(t, c.Validate())
	c.MulticastAddress = netip.MustParseAddr("ff02::1")
	assert.ErrorContains(t, c.Validate(), `does not go with ipv6 "false"`)
	assert.Error(t, new(Config).Validate())
}

func TestSettingsReadBackAndAreDocumented(t *testing.T) {
	page, err := os.ReadFile("../docs/configuration.md")
	require.NoError(t, err)
	want, yaml := DefaultConfig(), "GYRE_CONFIG="
	for _, s := range want.Settings() {
		yaml += fmt.Sprintf("%s: %s\n", s.Name, s.Value)
		assert.True(t, strings.Contains(string(page), fmt.Sprintf("| `%s` | %s |", s.Name, s.Value)), "%s is %s", s.Name, s.Value)
	}
	for _, f := range settings.Bind(&want) {
		assert.Regexp(t, "(?m)^\\| `"+f.Name+"` \\|.*"+f.Cyclone[strings.LastIndex(f.Cyclone, "/")+1:], string(page), "the element of %s", f.Name)
	}
	got := mustLoad(t, yaml)
	got.loaded = nil
	assert.Equal(t, want, got)
}

func FuzzLoadConfig(f *testing.F) {
	f.Add(robotXML, "peers: [a]")
	f.Add("<Gen><Net>${A:-lo}</>,<Tr><C>trace</>", "domain: 1")
	f.Fuzz(func(t *testing.T, xml, yaml string) {
		xml = strings.NewReplacer("</", "</", "/>", "/>", "/", "").Replace(xml) // no path to a file of this machine
		if c, err := LoadConfigFrom([]string{"CYCLONEDDS_URI=" + xml, "GYRE_CONFIG=" + yaml + "\n#"}); err == nil {
			require.NoError(t, c.Validate())
		}
	})
}

func TestSettingsShowTheLargestSampleThatFits(t *testing.T) {
	c := mustLoad(t, "GYRE_CONFIG=max_receive_memory: 8MiB")
	s := settingNamed(c.Settings(), "max_sample_size")
	assert.Equal(t, "the most that max_receive_memory can receive; 128MiB (from default) may be sent", s.Source)
	shown := mustLoad(t, "GYRE_CONFIG=max_sample_size: "+s.Value).MaxSampleSize
	assert.Equal(t, c.sampleLimit(), shown)
	assert.Less(t, shown, 4<<20)
}

// A peer that the configuration accepts is taken apart into a host and, if it has one, a port.
func FuzzPeer(f *testing.F) {
	for _, seed := range []string{"robot", "robot:7410", "[::1]:7410", "fe80::1%eth0", "[::1]"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		peer := parsePeer(text)
		if settings.CheckPeers([]string{text}) == nil {
			require.NotEmpty(t, peer.host)
			require.Contains(t, text, peer.host)
		}
	})
}
