package interop

import (
	"encoding/binary"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/test/internal/netns"
	"github.com/gyre-ros/gyre/test/internal/proc"
	"github.com/gyre-ros/gyre/test/peers"
)

// capture records what 10.0.0.1 sends through a switch while f runs, and returns the file.
func capture(t *testing.T, between *lan, f func()) string {
	file := filepath.Join(t.TempDir(), "gyre.pcap")
	dumpcap, err := between.Start(exec.Command(testenv.Tool(t, "dumpcap", "tshark"),
		"-q", "-P", "-i", netns.Bridge, "-f", "udp and src host 10.0.0.1", "-w", file))
	require.NoError(t, err)
	require.NoError(t, dumpcap.AwaitLine(soon(t), "File: "+file))
	f()
	// dumpcap drops what it has not yet read when it is stopped. Gyre goes on announcing itself, so a later packet comes.
	end := time.Now()
	for ctx := soon(t); lastCaptured(t, file).Before(end); time.Sleep(50 * time.Millisecond) {
		require.NoError(t, ctx.Err(), "the capture does not catch up")
	}
	dumpcap.Signal(os.Interrupt)
	require.NoError(t, dumpcap.Wait(soon(t)))
	return file
}

// lastCaptured returns the time of the last packet in a pcap file that is still being written.
func lastCaptured(t *testing.T, file string) (last time.Time) {
	const fileHeader, packetHeader, nanosecondMagic = 24, 16, 0xa1b23c4d
	data, err := os.ReadFile(file)
	require.NoError(t, err)
	word := func(at int) int { return int(binary.NativeEndian.Uint32(data[at:])) }
	for at := fileHeader; at+packetHeader <= len(data); at += packetHeader + word(at+8) {
		unit := time.Microsecond
		if binary.NativeEndian.Uint32(data) == nanosecondMagic {
			unit = time.Nanosecond
		}
		last = time.Unix(int64(word(at)), int64(word(at+4))*int64(unit))
	}
	return last
}

// dissect returns the values of a field in the packets that pass a display filter.
func dissect(t *testing.T, file, filter, field string) []string {
	output, err := exec.Command(testenv.Tool(t, "tshark", "tshark"), "-n", "-r", file,
		"-o", "udp.try_heuristic_first:TRUE", "-Y", filter, "-T", "fields", "-E", "aggregator=\n", "-e", field).Output()
	require.NoError(t, err)
	return slices.Compact(slices.Sorted(strings.FieldsFuncSeq(string(output), func(r rune) bool { return r == '\n' })))
}

// converse makes Gyre on one host use every part of the protocol with peers on another.
func converse(t *testing.T, ours, theirs *host, between *lan) {
	server := ours.peer(peers.Gyre, "serve")
	// A client that is there throughout is sent a GAP for each reply to another.
	requests := ours.count("input", "udp dport 7411")
	bystander := theirs.run(theirs.command(peers.Cyclone, "call", "-calls=100000"))
	awaitPackets(t, 50, requests)
	callAtOnce(theirs, peers.Vendors, 1, 5)
	bystander.Kill()
	require.NoError(t, server.Finish(soon(t)))

	images, kept := imagesOf(100*kilobyte), append(stringsOf(40), "-durable=3")
	received := connect(t, direction{peers.Cyclone, peers.Gyre}, theirs, ours, images)
	require.NoError(t, between.SetLoss(10))
	received.transfer(5)
	require.NoError(t, between.SetLoss(0))
	require.NoError(t, received.subs[0].Finish(soon(t)))
	received.pub.Kill()

	late := &stream{t: t, pub: ours.peer(peers.Gyre, "pub", kept...)}
	late.write(5)
	require.NoError(t, late.pub.AwaitLine(soon(t), "wrote 5"))
	late.subs = []*proc.Process{theirs.peer(peers.Cyclone, "sub", kept...)}
	late.expectFrom(2)

	sent := connect(t, direction{peers.Gyre, peers.FastDDS}, ours, theirs, images)
	require.NoError(t, between.SetLoss(10))
	sent.transfer(5)
}

func TestWiresharkFindsNothingMalformed(t *testing.T) {
	t.Parallel()
	ours, theirs, between := twoHosts(t, peers.Settings{Lossy: true})
	file := capture(t, between, func() { converse(t, ours, theirs, between) })

	const faulty = `!rtps || _ws.malformed || _ws.expert.severity >= "Warning" || ip.flags.mf == 1`
	assert.Empty(t, dissect(t, file, faulty, "_ws.col.Info"))
	seen := dissect(t, file, "rtps", "rtps.sm.id")
	for name, id := range map[string]string{
		"ACKNACK": "0x06", "HEARTBEAT": "0x07", "GAP": "0x08", "INFO_TS": "0x09", "INFO_DST": "0x0e",
		"NACK_FRAG": "0x12", "DATA": "0x15", "DATA_FRAG": "0x16",
	} {
		assert.Contains(t, seen, id, "the capture has no %s", name)
	}
}
