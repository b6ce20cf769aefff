package rtps_test

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/test/peers"
)

func TestMain(m *testing.M) {
	flag.Parse()
	if !testing.Short() {
		testenv.Isolate()
	}
	os.Exit(m.Run())
}

// startSubscriber starts a vendor's durable subscriber of /chatter, and returns what it prints.
func startSubscriber(t *testing.T, vendor peers.Vendor, domain int) *bufio.Scanner {
	cmd, err := vendor.Command(peers.Settings{Domain: domain}, "sub", "-durable=100")
	if errors.Is(err, peers.ErrMissing) {
		testenv.Missing(t, err.Error())
	}
	require.NoError(t, err)
	var input io.Closer
	input, err = cmd.StdinPipe()
	require.NoError(t, err)
	output, err := cmd.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	t.Cleanup(func() {
		assert.NoError(t, input.Close())
		assert.NoError(t, cmd.Wait())
	})
	return bufio.NewScanner(output)
}

// Each wait for an acknowledgement takes a heartbeat, so the count wraps in the middle.
func TestVendorsKeepAcknowledgingWhenTheCountOfHeartbeatsWraps(t *testing.T) {
	testenv.NeedIsolation(t)
	t.Parallel()
	const samples = 60
	for domain, vendor := range []peers.Vendor{peers.Cyclone, peers.FastDDS} {
		t.Run(string(vendor), func(t *testing.T) {
			t.Parallel()
			lines := startSubscriber(t, vendor, domain)
			config := rtps.DefaultConfig()
			config.Domain = domain
			p, err := rtps.NewParticipantCountingFrom(config, math.MaxUint32-samples/2)
			require.NoError(t, err)
			defer func() { assert.NoError(t, p.Close()) }()
			w, err := p.NewWriter(rtps.WriterConfig{
				Topic: rtps.Topic{Name: "rt/chatter", Type: "std_msgs::msg::dds_::String_"},
				QoS:   dds.QoS{History: dds.KeepAll, Durability: dds.TransientLocal},
			})
			require.NoError(t, err)
			ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
			defer cancel()
			for n := range samples {
				_, err := w.WaitReader(ctx, nil)
				require.NoError(t, err)
				text := fmt.Sprintf("sample %d \x00", n)
				require.NoError(t, w.Write(ctx, append(binary.LittleEndian.AppendUint32([]byte{0, 1, 0, 0}, uint32(len(text))), text...)))
				require.NoError(t, w.WaitAcknowledged(ctx), "sample %d", n)
			}
			missing := map[string]bool{}
			for n := range samples {
				missing[fmt.Sprint("sample ", n)] = true
			}
			for len(missing) > 0 && lines.Scan() {
				delete(missing, lines.Text())
			}
			assert.Empty(t, missing)
		})
	}
}
