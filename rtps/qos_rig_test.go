package rtps_test

import (
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// letterTopic has samples such as "a1", whose key is their first letter.
var letterTopic = rtps.Topic{Name: "letters", Type: "Letter", Key: func(payload [][]byte, _ bool) (dds.KeyHash, error) {
	if text := letterText(payload); text != "" {
		return dds.KeyHash{text[0]}, nil
	}
	return dds.KeyHash{}, errors.New("no key")
}}

func letterPayload(text string) []byte { return []byte("\x00\x01\x00\x00" + text) }

func letterText(payload [][]byte) string {
	var all []byte
	for _, piece := range payload {
		all = append(all, piece...)
	}
	return strings.TrimRight(string(all[4:]), "\x00")
}

// qosRig has a participant for writers and one for readers, in memory and in virtual time.
type qosRig struct {
	*testing.T
	writers, readers *rtps.Participant
}

// withQoSRig runs a test twice: across the network, and within one participant.
func withQoSRig(t *testing.T, test func(qosRig)) {
	for _, place := range []string{"remote", "local"} {
		t.Run(place, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				network := new(rtps.MemoryNetwork)
				rig := qosRig{T: t, writers: join(t, network)}
				rig.readers = rig.writers
				if place == "remote" {
					rig.readers = join(t, network)
				}
				rig.pass(time.Second)
				test(rig)
			})
		})
	}
}

// pass lets time go by, and then lets all finish what they are doing.
func (qosRig) pass(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

// qosMoment is long enough for anything that does not wait for a policy's timer.
const qosMoment = 100 * time.Millisecond

// qosEvents records the events of one endpoint.
type qosEvents struct {
	mu     sync.Mutex
	events []dds.Event
}

func (l *qosEvents) add(e dds.Event) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.events = append(l.events, e)
}

func (l *qosEvents) of(kind dds.EventKind) (events []dds.Event) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, e := range l.events {
		if e.Kind == kind {
			events = append(events, e)
		}
	}
	return events
}

// total returns all that the events of one kind have counted.
func (l *qosEvents) total(kind dds.EventKind) int {
	if events := l.of(kind); len(events) > 0 {
		return int(events[len(events)-1].Total)
	}
	return 0
}

type letterWriter struct {
	*rtps.Writer
	qosEvents
	rig qosRig
}

func (r qosRig) writer(qos dds.QoS) *letterWriter {
	w := &letterWriter{rig: r}
	var err error
	w.Writer, err = r.writers.NewWriter(rtps.WriterConfig{Topic: letterTopic, QoS: qos, OnEvent: w.add})
	require.NoError(r, err)
	r.pass(qosMoment)
	return w
}

// write writes each word of text, a millisecond apart.
func (w *letterWriter) write(text string) {
	for word := range strings.FieldsSeq(text) {
		require.NoError(w.rig, w.Write(w.rig.Context(), letterPayload(word)))
		w.rig.pass(time.Millisecond)
	}
}

func (w *letterWriter) writeAt(stamp time.Time, word string) {
	_, err := w.WriteFunc(w.rig.Context(), dds.WriteOptions{Time: stamp}, func(buf []byte) ([]byte, error) {
		return append(buf, letterPayload(word)...), nil
	})
	require.NoError(w.rig, err)
	w.rig.pass(time.Millisecond)
}

func (w *letterWriter) dispose(key string) {
	require.NoError(w.rig, w.Dispose(w.rig.Context(), letterPayload(key)))
	w.rig.pass(time.Millisecond)
}

func (w *letterWriter) unregister(key string) {
	require.NoError(w.rig, w.Unregister(w.rig.Context(), letterPayload(key)))
	w.rig.pass(time.Millisecond)
}

func (w *letterWriter) leave() {
	require.NoError(w.rig, w.Close())
	w.rig.pass(qosMoment)
}

type letterReader struct {
	*rtps.Reader
	qosEvents
}

func (r qosRig) reader(qos dds.QoS) *letterReader {
	return r.readerOf(rtps.ReaderConfig{Topic: letterTopic, QoS: qos})
}

func (r qosRig) readerOf(cfg rtps.ReaderConfig) *letterReader {
	reader := &letterReader{}
	cfg.OnEvent = reader.add
	var err error
	reader.Reader, err = r.readers.NewReader(cfg)
	require.NoError(r, err)
	r.pass(qosMoment)
	return reader
}

// take empties the history, and returns what it held: "a1 a:disposed".
func (r *letterReader) take() string {
	var words []string
	for more := true; more; {
		more = r.TryTake(func(s *dds.Sample) {
			if s.State == dds.Alive {
				words = append(words, letterText(s.Payload))
			} else {
				words = append(words, fmt.Sprintf("%c:%s", s.Instance[0], s.State))
			}
		})
	}
	return strings.Join(words, " ")
}
