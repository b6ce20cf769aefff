package stress

import (
	"bytes"
	"context"
	"log/slog"
	"math/rand/v2"
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

const patience = time.Minute

var keepAll = dds.QoS{History: dds.KeepAll}

func TestMain(m *testing.M) {
	testenv.Isolate()
	if role := os.Getenv(roleVariable); role != "" {
		play(role)
	}
	goleak.VerifyTestMain(m)
}

func localConfig() rtps.Config {
	config := rtps.DefaultConfig()
	config.Range, config.Logger = rtps.RangeLocalhost, slog.New(slog.DiscardHandler)
	return config
}

func withoutSharedMemory(c *rtps.Config) { c.SharedMemory = false }

func join(t *testing.T, changes ...func(*rtps.Config)) *rtps.Participant {
	t.Helper()
	testenv.NeedIsolation(t)
	config := localConfig()
	for _, change := range changes {
		change(&config)
	}
	p, err := rtps.NewParticipant(config)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, p.Close()) })
	return p
}

func topic(name string) rtps.Topic { return rtps.Topic{Name: name, Type: "Noise"} }

func limited(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	t.Cleanup(cancel)
	return ctx
}

// connect returns a writer that is matched with a new reader.
func connect(t *testing.T, from, to *rtps.Participant, config rtps.ReaderConfig) (*rtps.Writer, *rtps.Reader) {
	t.Helper()
	r, err := to.NewReader(config)
	require.NoError(t, err)
	w, err := from.NewWriter(rtps.WriterConfig{Topic: config.Topic, QoS: config.QoS})
	require.NoError(t, err)
	_, err = w.WaitReader(limited(t), func(e *dds.EndpointInfo) bool { return e.GUID == r.GUID() })
	require.NoError(t, err)
	return w, r
}

// noise is the same in every process.
var noise = func() []byte {
	b := make([]byte, 2<<20)
	_, _ = rand.NewChaCha8([32]byte{}).Read(b)
	return b
}()

// content returns the payload of the sample with a sequence number. The size is a multiple of 4, up to 1 MiB.
func content(seq int64, size int) []byte { return noise[seq*4099%(1<<20):][:size] }

func intact(s *dds.Sample) bool {
	want := content(s.ID.Seq, s.Size())
	for _, piece := range s.Payload {
		if !bytes.HasPrefix(want, piece) {
			return false
		}
		want = want[len(piece):]
	}
	return s.Size() > 0
}
