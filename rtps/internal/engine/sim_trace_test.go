package engine_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

func TestTheTraceSaysWhatBecameOfEachSubmessage(t *testing.T) {
	var text strings.Builder
	w := newWorld(t)
	n := w.add(func(n *node) { n.settings.Trace = trace.New(&text, trace.All, time.Now) })
	n.subscribe("in", durableAll)
	p := n.meetScripted()
	in := p.writer("in", durableAll)
	p.say(whole(in, 1), whole(in, 1), p.heartbeat(in, 1, 1), &wire.Heartbeat{Writer: in.Entity, First: 1, Last: 1, Count: 1})
	n.subscribe("in", durableAll)
	p.say(p.heartbeat(in, 1, 1), whole(in, 1))
	p.say(&wire.Data{Writer: 0x7703, Seq: 1}, &wire.InfoDst{Prefix: dds.Prefix{9}}, whole(in, 2))
	out := n.publish("out", dds.QoS{Depth: 2})
	reader := p.reader("out", out)
	out.write(3, 100)
	p.say(p.ackNack(reader, out.GUID(), 1, 1, 2), p.ackNack(reader, out.GUID(), 1, 2))
	p.say(p.ackNack(reader, out.GUID(), 4))

	for _, line := range []string{
		`SPDP.*NEW`, `SEDP.*NEW`, `addresses of .*: data udp/10\.0\.0\.2:7410`, `rebuild_writer_addrset\(.*\): udp/10\.0\.0\.2:7410`,
		`DATA\(.* #1\)\n.*data\(application, vendor 1\.1\): .* #1: ST0 in/T`, `DATA\(.* #1 not-needed\)`,
		`DATA\(.* \? unknown-writer\)`, `DATA\(.* #2 not-for-me\)`, `HEARTBEAT\(.*@1\(sync\)\)`, `HEARTBEAT\(#1:.* old-count\)`,
		`reader_add_connection\(.*\) - out-of-sync`, `HEARTBEAT\(.*@0\(tlcatchup\)\)`, `reader .* is caught up`, `reader .* is in-sync at #1`,
		`heartbeat\(wr `, `gap\(wr .*\) 1\.\.1`, `ACKNACK\(.* M1\.\.1 RX2\)`, `ACKNACK\(.* RX2 \(merged\)\)`, `ACKNACK\(.* ACK3 RM2\)`,
		`rexmit .* #2 bytes`, `whc .*: removed 2 up to #3`, `acknack .* -> `, `xpack_send \d+`,
	} {
		assert.Regexp(t, line, text.String())
	}
}
