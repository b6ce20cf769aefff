package console

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"os/exec"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// gatedWriter takes nothing until its gate is closed.
type gatedWriter struct {
	gate chan struct{}
	text strings.Builder
}

func (w *gatedWriter) Write(data []byte) (int, error) {
	<-w.gate
	return w.text.Write(data)
}

func TestAStalledOutputCostsOneShortWait(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		out := &gatedWriter{gate: make(chan struct{})}
		s := newPipeWriter(out)
		const lines = 3000
		start := time.Now()
		for range lines {
			fmt.Fprintln(s, strings.Repeat("x", 1000))
		}
		assert.Equal(t, stallWait, time.Since(start))

		close(out.gate)
		synctest.Wait()
		fmt.Fprintln(s, "last")
		kept := strings.Count(out.text.String(), "x\n")
		assert.Greater(t, kept, 1000)
		assert.True(t, strings.HasSuffix(out.text.String(),
			fmt.Sprintf("x\n[WARN] %d log lines were dropped here, because the output was not being read\nlast\n", lines-kept)),
			"the loss is told, and a line is again written before Write returns")
	})
}

const childVariable = "GYRE_TEST_CONSOLE_CHILD"

// TestLoggingChild is the process that the next test starts. It logs far more than a pipe holds.
func TestLoggingChild(t *testing.T) {
	if os.Getenv(childVariable) == "" {
		t.Skip("only runs as a child process")
	}
	log := slog.New(New("node"))
	for i := range 2000 {
		log.Info(strings.Repeat("x", 100), "i", i)
	}
	fmt.Println("parked")
}

func TestAProcessOutlivesItsStandardError(t *testing.T) {
	for _, fate := range []string{"closed", "stalled"} {
		t.Run(fate, func(t *testing.T) {
			t.Parallel()
			reader, writer, err := os.Pipe()
			require.NoError(t, err)
			defer reader.Close()
			defer writer.Close()
			if fate == "closed" {
				require.NoError(t, reader.Close())
			}
			ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second)
			defer cancel()
			child := exec.CommandContext(ctx, os.Args[0], "-test.run=^TestLoggingChild$")
			child.Env = append(os.Environ(), childVariable+"=1", "RCUTILS_LOGGING_USE_STDOUT=0", "GORACE=atexit_sleep_ms=0")
			child.Stderr = writer
			output, err := child.Output()
			require.NoError(t, err)
			assert.Contains(t, string(output), "parked")
		})
	}
}
