package console

import (
	"log/slog"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestMain(m *testing.M) {
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE) // so that no bubble starts os/signal's goroutine
	os.Exit(m.Run())
}

// slowScreen takes some time for each write.
type slowScreen struct {
	delay time.Duration
	text  strings.Builder
}

func (s *slowScreen) Write(p []byte) (int, error) {
	time.Sleep(s.delay)
	return s.text.Write(p)
}

// flood prints lines of 100 KB, closes the console, and returns how long each of the two took.
func flood(t *testing.T, out *slowScreen, lines int, hurry <-chan struct{}) (printing, closing time.Duration) {
	c, err := New(out, false, t.TempDir(), Rotation{})
	require.NoError(t, err)
	stream, _, err := c.Streams("p", "screen", new(History))
	require.NoError(t, err)
	began := time.Now()
	stream.Copy(strings.NewReader(strings.Repeat(strings.Repeat("x", 100_000)+"\n", lines)))
	c.Printf(slog.LevelInfo, "stopping\n[launch] quoted from a peer")
	printing = time.Since(began)
	c.Close(hurry)
	closing = time.Since(began) - printing
	time.Sleep(out.delay) // for the last write
	synctest.Wait()
	return printing, closing
}

func TestASlowScreenGetsEverything(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		out := &slowScreen{delay: stallTimeout / 2}
		printing, _ := flood(t, out, 10, nil)
		assert.Zero(t, printing)
		assert.Equal(t, 10, strings.Count(out.text.String(), "[p] x"))
		assert.True(t, strings.HasSuffix(out.text.String(), "[launch] stopping\n[launch]   [launch] quoted from a peer\n"))
	})
}

func TestAFloodIsDroppedWithANoticeButTheLaunchersLinesAreNot(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		out := &slowScreen{delay: time.Millisecond}
		printing, _ := flood(t, out, 2*screenBacklog/100_000+10, nil)
		assert.Zero(t, printing)
		shown := out.text.String()
		assert.Regexp(t, `\d+ lines were not shown.*\n\[launch\] stopping\n`, shown[len(shown)-1000:])
	})
}

func TestCloseGivesUpOnAScreen(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		_, closing := flood(t, &slowScreen{delay: time.Hour}, 10, nil)
		assert.Equal(t, stallTimeout, closing)

		hurry := make(chan struct{})
		close(hurry)
		slow := &slowScreen{delay: hurriedFlush * 2 / 3}
		_, closing = flood(t, slow, 10, hurry)
		assert.Equal(t, hurriedFlush, closing)
		assert.Equal(t, 2, strings.Count(slow.text.String(), "[p] x"), "no write begins after Close")
	})
}
