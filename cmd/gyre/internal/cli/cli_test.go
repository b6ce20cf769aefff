package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/spf13/cobra"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// execute runs a verb called "do".
func execute(ctx context.Context, mode Mode, stdout, stderr io.Writer, run func(*Run) error) int {
	verb := Verb(&cobra.Command{Use: "do"}, mode, func(r *Run, _ []string) error { return run(r) })
	return Execute(ctx, NewRoot(verb), Process{Args: []string{"do"}, Stdout: stdout, Stderr: stderr})
}

type label string

func TestAnArgumentStaysWithinItsLine(t *testing.T) {
	var out strings.Builder
	p := &Printer{out: &out}
	p.Printf("%s|%v|%s|%v|%-*s|%s\n", "a\x1b\n", errors.New("\n"), label("\n"), []string{"\n"}, 3, "b", Lines("\t\n\a")) //nolint:revive // the newline is what is tested
	assert.Equal(t, `a\x1b\n|\n|\n|[\n]|b  |`+"\t\n"+`\a`+"\n", out.String())

	out.Reset()
	p.JSON([]string{"<\x1b\u009b\u202e"})
	assert.Equal(t, `["<\u001b\u009b\u202e"]`+"\n", out.String())
}

func TestOnlyJoinedErrorsGetLinesOfTheirOwn(t *testing.T) {
	var stderr strings.Builder
	status := execute(t.Context(), Offline(), io.Discard, &stderr, func(*Run) error {
		return fmt.Errorf("two\nfaults: %w", errors.Join(fmt.Errorf("peer: %w", errors.New("a\nb")), errors.New("c")))
	})
	assert.Equal(t, StatusFailed, status)
	assert.Equal(t, `gyre: two\nfaults: peer: a\nb`+"\nc\n", stderr.String())
}

func TestLogLinesGoAboveTheStatus(t *testing.T) {
	var out strings.Builder
	p := &Printer{out: &out}
	p.Status("50%")
	logger := slog.New(handler{printer: p, level: slog.LevelWarn}).With("topic", "/a\n")
	logger.Info("unseen")
	logger.Warn("lost", "count", 2)
	assert.Equal(t, clearLine+"50%"+clearLine+`warning: lost topic=/a\n count=2`+"\n50%", out.String())
}

func TestOutputAndErrorKeepTheirOrderInOnePlace(t *testing.T) {
	file, err := os.Create(filepath.Join(t.TempDir(), "both"))
	require.NoError(t, err)
	defer file.Close()
	execute(t.Context(), Offline(), file, file, func(r *Run) error {
		for range 500 {
			r.Out.Printf("result\n")
			r.Diag.Printf("remark\n")
		}
		return errors.New("end")
	})
	text, err := os.ReadFile(file.Name())
	require.NoError(t, err)
	assert.Equal(t, strings.Repeat("result\nremark\n", 500)+"gyre: end\n", string(text))
}

func TestAClosedPipeHidesNoFailure(t *testing.T) {
	reader, closed := io.Pipe()
	reader.CloseWithError(syscall.EPIPE)
	for err, want := range map[error]int{nil: 0, ErrReported: StatusFailed} {
		assert.Equal(t, want, execute(t.Context(), Offline(), closed, io.Discard, func(r *Run) error {
			r.Out.Printf("result\n")
			<-r.Ctx.Done()
			return err
		}))
	}
}

func TestAnInterruptEndsAWaitForInput(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		reader, writer := io.Pipe()
		defer writer.Close()
		go fmt.Fprint(writer, "so far")
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		text, err := io.ReadAll(Interruptible(ctx, reader))
		assert.Equal(t, "so far", string(text))
		assert.ErrorIs(t, err, context.DeadlineExceeded)
	})
}

func TestOnlyABusyMachineIsCrowded(t *testing.T) {
	assert.Zero(t, crowding("", 2))
	assert.Zero(t, crowding("0.52 0.58 0.59 3/467 12345\n", 2))
	assert.Zero(t, crowding("25.00 20.00 9.00 1/467 12345\n", 2), "it was busy a moment ago")
	assert.Equal(t, 4.0, crowding("0.52 0.58 0.59 12/467 12345\n", 2))
}

func TestARepeatedPatternFindsWhatAnyDoes(t *testing.T) {
	p := Pattern{Whole: true}
	require.NoError(t, errors.Join(p.Set("a+"), p.Set("b")))
	assert.Equal(t, []bool{true, true, false}, []bool{p.Finds("aa"), p.Finds("b"), p.Finds("ab")})
}

func FuzzFlagValues(f *testing.F) {
	for _, seed := range []string{"2.5", "500ms", "NaN", "-1", "1e300", "232"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if s := new(Seconds); s.Set(text) == nil {
			require.True(t, *s >= 0 && time.Duration(*s) <= Forever)
		}
		if rate := new(Frequency); rate.Set(text) == nil {
			require.Positive(t, rate.Period())
		}
		if d := new(domain); d.Set(text) == nil {
			require.True(t, *d.id >= 0 && *d.id <= maxDomain)
		}
	})
}

func TestSpellings(t *testing.T) {
	assert.Equal(t, []string{"1023 B", "1.0 KiB", "1.5 GiB"}, []string{Binary(1023), Binary(1024), Binary(3 << 29)})
	assert.Equal(t, []string{"24 B", "0.02 KB", "2.50 MB"}, []string{Decimal(24, 999), Decimal(24, 1000), Decimal(2.5e6, 1e6)})
	assert.Equal(t, []string{"[=   ]", "[====]", "[    ]"}, []string{Bar(0.25, 4), Bar(7, 4), Bar(-1, 4)})
	assert.Equal(t, []string{"/ab…/image", "short", "…"}, []string{Shorten("/abcdefgh/image", 10), Shorten("short", 5), Shorten("ab", 0)})
}
