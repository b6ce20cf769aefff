package diagnosis

import (
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps/dds"
)

var answering = []dds.ParticipantInfo{{Local: true}, {Answered: true}}

func TestNearNames(t *testing.T) {
	for _, c := range []struct {
		awaited, published, publishedType string
		near                              bool
	}{
		{"/cmd_vel", "/cmdvel", "other", true},
		{"/Scan", "/scan", "same", true},
		{"/scan", "/scna", "same", true},
		{"/chater", "/chatter", "same", true},
		{"/scan", "/robot/scan", "same", true},
		{"/robot/scan", "/scan", "same", true},
		{"/scan", "/robot/scan", "other", false},
		{"/robot1/cmd_vel", "/robot2/cmd_vel", "same", false},
		{"/left/image", "/right/image", "same", false},
		{"/tf", "/tf_static", "same", false},
		{"/a", "/b", "same", false},
	} {
		findings := Examine(&rmw.Graph{Participants: answering, Topics: []rmw.Channel{
			{Name: c.awaited, Types: []string{"same"}, Users: []rmw.Endpoint{{Node: "/reader"}}},
			{Name: c.published, Types: []string{c.publishedType}, Providers: []rmw.Endpoint{{Node: "/writer"}}},
		}}, Host{})
		require.Len(t, findings, 1)
		if c.near {
			assert.Equal(t, "Correct the name, or start /reader with --ros-args -r "+c.awaited+":="+c.published, findings[0].Remedy)
		} else {
			assert.Equal(t, []any{Warning, "no_publisher"}, []any{findings[0].Severity, findings[0].Check}, c)
		}
	}
}

func TestConflicts(t *testing.T) {
	publisher := rmw.Endpoint{Kind: rmw.KindPublisher, Hash: "RIHS01_a", DDS: dds.EndpointInfo{IsWriter: true, Vendor: dds.VendorCycloneDDS}}
	fromHumble := rmw.Endpoint{Kind: rmw.KindSubscription, DDS: dds.EndpointInfo{Vendor: dds.VendorFastDDS}}
	assert.Empty(t, Conflicts(publisher, fromHumble))

	demanding := fromHumble
	demanding.DDS.QoS = dds.QoS{Durability: dds.TransientLocal, Deadline: time.Second}
	conflicts := Conflicts(publisher, demanding)
	require.Len(t, conflicts, 2)
	assert.Equal(t, []string{"durability", "volatile", "transient local"}, []string{conflicts[0].What, conflicts[0].Provided, conflicts[0].Used})
	assert.Equal(t, []string{"deadline", "infinite", "1s"}, []string{conflicts[1].What, conflicts[1].Provided, conflicts[1].Used})

	server := rmw.Endpoint{Kind: rmw.KindServer, DDS: dds.EndpointInfo{Vendor: dds.VendorCycloneDDS}}
	client := rmw.Endpoint{Kind: rmw.KindClient, DDS: dds.EndpointInfo{IsWriter: true, Vendor: dds.VendorFastDDS}}
	assert.Equal(t, "middleware_mismatch", Conflicts(server, client)[0].Check)
	client.DDS.Vendor = dds.VendorUnknown
	assert.Empty(t, Conflicts(server, client))
}

func TestPeersAndHost(t *testing.T) {
	silent := dds.ParticipantInfo{Vendor: dds.VendorFastDDS, Addresses: []netip.AddrPort{netip.MustParseAddrPort("192.0.2.7:7410")}}
	findings := Examine(&rmw.Graph{Participants: append([]dds.ParticipantInfo{silent}, answering...)}, Host{BufferAsked: 8 << 20, BufferGranted: 212992})
	require.Len(t, findings, 2)
	assert.Contains(t, findings[0].Problem, "Fast DDS peer is heard, but does not answer: the addresses that it announces (192.0.2.7:7410)")
	assert.Equal(t, "Run: sudo sysctl -w net.core.rmem_max=8388608", findings[1].Remedy)

	findings = Examine(&rmw.Graph{Participants: answering[:1]}, Host{Domain: 7, OnlyLocalhost: true, BufferAsked: 1, BufferGranted: 1})
	require.Len(t, findings, 1)
	assert.Equal(t, "domain 7", findings[0].Subject)
	assert.Contains(t, findings[0].Remedy, "ROS_AUTOMATIC_DISCOVERY_RANGE")
}

func TestNamesThatNobodyHears(t *testing.T) {
	for _, c := range []struct {
		published, heard string
		want             Severity
	}{
		{"/cmdvel", "/cmd_vel", Error},
		{"/r1/Cmd_Vel", "/r1/cmd_vel", Error},
		{"/cmd_evl", "/cmd_vel", Warning},
		{"/cmd_veel", "/cmd_vel", Warning},
		{"/cmd_vel_nav", "/cmd_vel", ""},
		{"/wheel/odom", "/odom", ""},
		{"/wheel_fl", "/wheel_fr", ""},
		{"/r1/cmd_vel", "/r2/cmd_vel", ""},
		{"/cmd_vel2", "/cmd_vel", ""},
	} {
		graph := &rmw.Graph{Participants: answering, Topics: []rmw.Channel{
			{Name: c.published, Types: []string{"same"}, Providers: []rmw.Endpoint{{Node: "/teleop"}}, Users: []rmw.Endpoint{{Node: "/_gyre_1"}}},
			{Name: c.heard, Types: []string{"same"}, Providers: []rmw.Endpoint{{Node: "/planner"}}, Users: []rmw.Endpoint{{Node: "/base"}}},
		}}
		var found Severity
		for _, finding := range Examine(graph, Host{}) {
			found += finding.Severity
		}
		assert.Equal(t, c.want, found, c)

		graph.Topics[1].Providers[0].Node = "/teleop"
		assert.Empty(t, Examine(graph, Host{}), "a node that publishes both means both")
		graph.Topics[1].Providers[0].Node = "/planner"
		graph.Topics[1].Types = []string{"other"}
		assert.Empty(t, Examine(graph, Host{}), "another type")
	}
}

func TestAKeyedEndpointBesideAnUnkeyedOne(t *testing.T) {
	// The kinds of entity are those of RTPS 2.5, 9.3.1.2.
	keyed := rmw.Endpoint{Kind: rmw.KindPublisher, DDS: dds.EndpointInfo{IsWriter: true, GUID: dds.GUID{Entity: 0x102}}}
	conflicts := Conflicts(keyed, rmw.Endpoint{Kind: rmw.KindSubscription, DDS: dds.EndpointInfo{GUID: dds.GUID{Entity: 0x104}}})
	require.Len(t, conflicts, 1)
	assert.Equal(t, []string{"type_mismatch", "a key", "no key"}, []string{conflicts[0].Check, conflicts[0].Provided, conflicts[0].Used})
}

func TestAFailedMulticastJoinIsAFinding(t *testing.T) {
	findings := Examine(&rmw.Graph{Participants: answering}, Host{Log: []string{"something else", "cannot join the multicast group on eth0"}})
	require.Len(t, findings, 1)
	assert.Equal(t, "multicast_join", findings[0].Check)
}

func TestANodesInputIsNoMisspellingOfItsOutput(t *testing.T) {
	findings := Examine(&rmw.Graph{Participants: answering, Topics: []rmw.Channel{
		{Name: "/ping", Types: []string{"same"}, Users: []rmw.Endpoint{{Node: "/echo"}}},
		{Name: "/pong", Types: []string{"same"}, Providers: []rmw.Endpoint{{Node: "/echo"}}},
	}}, Host{})
	require.Len(t, findings, 1)
	assert.Equal(t, []any{Warning, "no_publisher"}, []any{findings[0].Severity, findings[0].Check})
}
