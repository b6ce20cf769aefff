package explain

import (
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// trace gives each line a prefix, a second after the last, and spells out the participants A, B and C.
func trace(text string) string {
	var b strings.Builder
	text = strings.NewReplacer("@A", "110a:1:1", "@B", "110b:2:2", "@C", "10f:3:3").Replace(text)
	for i, line := range strings.Split(strings.TrimSpace(text), "\n") {
		fmt.Fprintf(&b, "%d.000000 [0]       recv: %s\n", 1_700_000_000+i, line)
	}
	return b.String()
}

func explained(t *testing.T, input, topic string) string {
	var out strings.Builder
	require.NoError(t, Trace(t.Context(), &out, strings.NewReader(input), topic))
	return out.String()
}

// A's trace in the shapes of Cyclone DDS 0.10 and 11.
var subscriber = trace(`
PARTICIPANT @A:1c1 QOS={user_data=10<"enclave=/;">,property_list={1:"__ProcessName":"nav",1:"__Pid":"12",1:"__Hostname":"robot"}:{}}
READER @A:3c7 QOS={topic_name="DCPSPublication",type_name="PublicationBuiltinTopicData"}
READER @A:104 QOS={user_data=9<"a,b={">,topic_name="rt/scan",type_name="Scan",reliability=1:100,data_representation=2(0,2)}
READER @A:204 QOS={topic_name="rt/map",type_name="Map",reliability=1:100,partition={"left"}}
HDR(@B vendor 1.16) len 352 from udp/192.0.2.2:5
SPDP ST0 @B:1c1 bes fc3f NEW (data udp/192.0.2.2:7411@1 meta udp/239.255.0.1:7400@1 udp/192.0.2.2:7410@1) QOS={user_data=0<>}
SPDP ST0 @B:1c1 (known) L(:1c1 1326.089712)
SEDP ST0 @B:103 reliable volatile writer unnamed: (default).rt/scan/Scan NEW ssm=0) QOS={topic_name="rt/scan",type_name="Scan",reliability=1:0}
  ddsi_reader_add_connection(pwr @B:103 rd @A:104)
SEDP ST0 @B:203 reliable volatile writer: (default).rt/map/Map p(open) NEW (as ssm=0) QOS={topic_name="rt/map",type_name="Map",reliability=1:0,partition={}}
HDR(@C vendor 1.15) len 352 from udp/192.0.2.3:5
SPDP ST0 @C:1c1 bes fc3f NEW QOS={user_data=3<"` + "\x1b[H" + `">}
SEDP ST0 @C:103 best-effort volatile writer: (default).rt/scan/Cloud NEW QOS={topic_name="rt/scan",type_name="Cloud",reliability=0:0}
acknack @A:104 -> @B:103: F#2:4/3:101
acknack @A:104 -> @B:103: F#3:4/3:101 + nackfrag #1:7/11/2:11
GAP(6..7/0 @B:103 -> @A:104)
acknack @A:104 -> @B:103: F#4:8/0:
malformed packet received from vendor 1.15
lease expired: l 0x7f guid @C:1c1 tend 1 < now 2
SEDP ST3 @B:103 ddsi_delete_proxy_writer (@B:103) - deleting
SPDP ST3 @B:1c1ddsi_delete_proxy_participant_by_guid(@B:1c1) - deleting
SPDP ST0 @C:1c1 bes fc3f NEW QOS={}
ddsi_delete_participant (@A:1c1)`)

const subscriberStory = `The trace starts at 2023-11-14 22:13:20.000 UTC. Times are seconds from then.

    0.000  started   P1 is 110a:1:1:1c1: domain 0, writes this trace, nav (pid 12) on robot, user data "enclave=/;"
    5.000  appeared  P2 is 110b:2:2:1c1: domain 0, Cyclone DDS, at 192.0.2.2:7410
    8.000  matched   rt/scan: writer P2:103 -> reader P1:104 (reliable)
   11.000  appeared  P3 is 10f:3:3:1c1: domain 0, Fast DDS, user data "\x1b[H"
   12.000  no match  rt/scan: writer P3:103 -> reader P1:104: type: offered Cloud, requested Scan; reliability: offered best effort, requested reliable
   13.000  loss      rt/scan: writer P2:103 -> reader P1:104: the reader asks again for sample #4
   17.000  warning   a datagram was malformed: malformed packet received from vendor 1.15
   18.000  left      P3 (10f:3:3:1c1): its lease expired: it crashed, hung or was cut off
   19.000  unmatched rt/scan: writer P2:103 -> reader P1:104: writer P2:103 was deleted
   20.000  left      P2 (110b:2:2:1c1): it said goodbye
   21.000  returned  P3 is back
   22.000  left      P1 (110a:1:1:1c1): it was closed

Summary of 23 lines over 22.000 s
  participants: 3 seen, 2 left in order, 1 lost to an expired lease
  writer and reader pairs: 1 matched, 1 incompatible

Never matched
  rt/map: reader P1:204: no partition in common: writer P2:203 is in the default one, reader P1:204 in ["left"]

Lost samples
  rt/scan: writer P2:103 -> reader P1:104: 3 samples lost, 2 resent and acknowledged, 1 gone for good

Warnings
  a datagram was malformed (1 time)
`

func TestStoryOfASubscriber(t *testing.T) {
	assert.Equal(t, subscriberStory, explained(t, subscriber, ""))
	assert.NotContains(t, explained(t, subscriber, "map"), "rt/scan")
}

func TestTraceAsPeopleSaveIt(t *testing.T) {
	for name, input := range map[string]string{
		"Windows":   "\ufeff" + strings.ReplaceAll(subscriber, "\n", "\r\n"),
		"UTF-16":    "\xff\xfe" + strings.Join(strings.Split(subscriber, ""), "\x00"),
		"launched":  "[nav-1] " + strings.ReplaceAll(subscriber, "\n", "\n[nav-1] [INFO] [1.5] hello\n[nav-1] "),
		"long line": strings.Repeat("x", 3*maxLine) + "\n" + subscriber,
		"no end":    strings.TrimSpace(subscriber),
	} {
		assert.Equal(t, subscriberStory, explained(t, input, ""), name)
	}
}

func TestWhatTheWriterResent(t *testing.T) {
	assert.Contains(t, explained(t, trace(`
PARTICIPANT @A:1c1 QOS={}
WRITER @A:103 QOS={topic_name="t",type_name="T",reliability=1:0,durability=1}
SEDP ST0 @B:104 reliable transient-local reader: t NEW QOS={topic_name="t",type_name="T",reliability=1:0,durability=1}
writer_add_connection(wr @A:103 prd @B:104) - ack seq 0
ACKNACK(F#1:1/2:11 @B:104 -> @A:103 complying RX1 RX2 rexmit#2
ACKNACK(F#2:5/3:111 L(:1c1 1326.087013) @B:104 -> @A:103 complying RX5non-timed queue now has 1 items
 RX6 (merged) M7 rexmit#2
ACKNACK(F#3:8/1:1 @B:104 -> @A:103)`), ""),
		"4 samples lost, 2 resent and acknowledged, 1 gone for good, 1 unacknowledged at the end; 2 retransmissions, 1 of them merged",
		"the history that a late reader asks for is no loss")
}

func TestGyresOwnLines(t *testing.T) {
	got := explained(t, trace(`
PARTICIPANT @A:1c1 QOS={user_data=0<>}
SPDP ST0 @B:1c1 bes c3f NEW (Gyre) (data udp/127.0.0.1:7413 meta udp/127.0.0.1:7412) QOS={user_data=0<>}
PARTICIPANT @B:1c1 QOS={user_data=0<>}
WRITER @A:103 QOS={topic_name="t",type_name="T",reliability=1:0}
READER @B:104 QOS={topic_name="t",type_name="T",reliability=1:0}
SEDP ST0 @B:104 reliable volatile reader: (default).t/T NEW (as udp/127.0.0.1:7413) QOS={topic_name="t",type_name="T",reliability=1:0}
  writer_add_connection(wr @A:103 prd @B:104)
  reader_add_connection(pwr @A:103 rd @B:104)
nackfrag @B:104 -> @A:103: #1:2/3/1:1
acknack @B:104 -> @A:103: #2:2/3:011
ACKNACK(#2:2/3:011 @B:104 -> @A:103 RX3)
rexmit @A:103 -> 0:0:0:0 #2 bytes 2688..4032
GAP(1..2/3:001 @A:103 -> @B:104)
lost 3 samples: @A:103 -> @B:104
acknack @B:104 -> @A:103: F#3:7/0:`), "")
	assert.Contains(t, got, "P2 is 110b:2:2:1c1: domain 0, Gyre, at 127.0.0.1:7412")
	assert.Equal(t, 1, strings.Count(got, "  matched "), "what both saw is told once")
	assert.Contains(t, got, "5 samples lost, 2 resent and acknowledged, 3 gone for good; 1 retransmission\n")
}

func TestBestEffortLoss(t *testing.T) {
	assert.Contains(t, explained(t, trace(`
PARTICIPANT @A:1c1 QOS={}
READER @A:104 QOS={topic_name="t",type_name="T",reliability=0:0}
SEDP ST0 @B:103 best-effort volatile writer: t NEW QOS={topic_name="t",type_name="T",reliability=0:0}
reader_add_connection(pwr @B:103 rd @A:104)
DATA(@B:103 -> 0:0:0:0 #40 L(:1c1 853123.561294) => EVERYONE
DATAFRAG(@B:103 -> 0:0:0:0 #43/[1..10]/[0..13440) of 30724)`), ""), "2 samples from #41 never arrived")
}

func TestTraceWithoutDiscoverySaysWhatIsMissing(t *testing.T) {
	assert.Contains(t, explained(t, trace("config: Domain/Tracing/Verbosity/#text: config {0}"), ""), `needs the category "discovery"`)
	assert.ErrorIs(t, Trace(t.Context(), io.Discard, strings.NewReader("hello\n"), ""), ErrNotTrace)
}

func FuzzTrace(f *testing.F) {
	f.Add(subscriber)
	f.Fuzz(func(t *testing.T, input string) {
		var out strings.Builder
		_ = Trace(t.Context(), &out, strings.NewReader(input), "")
		require.NotContains(t, out.String(), "\x1b")
	})
}
