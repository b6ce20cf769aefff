package main

import (
	"bytes"
	"context"
	"encoding/hex"
	"io"
	"log"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// play runs programs as the suite does, a second apart, but in memory and in virtual time. It returns their output.
func play(t *testing.T, commands ...string) (outputs []string) {
	synctest.Test(t, func(t *testing.T) {
		cfg := rtps.DefaultConfig()
		cfg.Network = new(rtps.MemoryNetwork)
		ctx, cancel := context.WithTimeout(t.Context(), 6*time.Second)
		defer cancel()
		buffers := make([]bytes.Buffer, len(commands))
		var programs sync.WaitGroup
		for i, command := range commands {
			out := log.New(&buffers[i], "", 0)
			o, err := parseOptions(strings.Fields(command+" -t Square"), out)
			require.NoError(t, err)
			programs.Go(func() {
				if err := run(ctx, o, cfg, out); err != nil {
					out.Print(err)
				}
			})
			time.Sleep(time.Second)
		}
		programs.Wait()
		synctest.Wait() // Close does not wait for a listener that is printing
		for _, b := range buffers {
			outputs = append(outputs, b.String())
		}
	})
	return outputs
}

func TestCasesOfEachGroup(t *testing.T) {
	const sample = `Square +BLUE +\d{3} \d{3} `
	for name, c := range map[string]struct {
		commands []string
		// first is a pattern for the first program's output; last must, and never must not, match the last one's.
		first, last, never string
	}{
		"plain":          {[]string{"-P -x 2", "-S -x 2"}, `^Create topic: Square\nCreate writer for topic: Square color: BLUE\non_publication_matched`, sample + `\[20\]\n`, "incompatible"},
		"domain":         {[]string{"-P", "-S -d 1"}, `BLUE\n$`, `Square\n$`, "on_"},
		"representation": {[]string{"-P -x 1", "-S -x 2"}, "on_offered_incompatible_qos", "on_requested_incompatible_qos", sample},
		"durability":     {[]string{"-P -D l -k 0 -z 0", "-S -D l -k 0"}, "matched", `(?s)^[^[]*\[1\][^[]*\[2\]`, "incompatible"},
		"ownership":      {[]string{"-P -s 4 -z 30", "-P -s 3", "-S -s 1 -k 0"}, "matched", `(\[30\]\n.*){50}`, `(?s)\[30\].*\[20\].*\[30\]`},
		"deadline":       {[]string{"-P -f 1000 --write-period 1500", "-S -f 1000"}, "on_offered_deadline_missed", "on_requested_deadline_missed", "incompatible"},
		"color":          {[]string{"-P -c RED", "-P", "-S -c BLUE"}, "matched", sample, "RED"},
		"filter":         {[]string{"-P -z 0 --size-modulo 9", "-S -k 0 --cft shapesize<=2"}, "matched", `\[2\]\n.*\[1\]`, `\[[3-9]\]`},
		"partition":      {[]string{"-P -p x1 -c RED", "-P -p p1", "-S -p p*"}, `RED\n$`, sample, "RED"},
		"unregister":     {[]string{"-P --num-iterations 60 --num-instances 2 --final-instance-state u", "-S"}, "matched", "BLUE1 +NOT_ALIVE_NO_WRITERS", "DISPOSED"},
		"dispose":        {[]string{"-P --num-iterations 60 --final-instance-state d -x 2", "-S -x 2"}, "matched", "BLUE +NOT_ALIVE_DISPOSED", "NO_WRITERS"},
		"leave":          {[]string{"-P --num-iterations 60", "-S"}, "matched", "BLUE +NOT_ALIVE_NO_WRITERS", "DISPOSED"},
		"large":          {[]string{"-P -k 0 --additional-payload-size 100000 --write-period 500", "-S -k 0"}, "matched", `\[20\] \{255\}`, `\]\n`},
		"scope":          {[]string{"-P --ordered --access-scope t", "-S --ordered --access-scope g"}, "on_offered_incompatible_qos", "on_requested_incompatible_qos", sample},
		"by instance":    {[]string{"-P -k 0 --ordered --access-scope t --num-instances 2", "-S -k 0 --ordered"}, "matched", `(Square +BLUE .*\n){3}(Square +BLUE1 .*\n){3}Reading with ordered`, "incompatible"},
		"by topic":       {[]string{"-P -k 0 --ordered --access-scope t --num-instances 2", "-S -k 0 --ordered --access-scope t"}, "matched", `(Square +BLUE .*\nSquare +BLUE1 .*\n){3}`, `BLUE .*\nSquare +BLUE `},
		"coherent": {
			[]string{"-P -k 0 --coherent --access-scope g --num-topics 2 --coherent-sample-count 3 --write-period 100", "-S -k 0 --coherent --access-scope g --num-topics 2"},
			"matched", `Reading coherent.*\n(Square .*\]\n){3}(Square1 .*\]\n){3}Reading`, `Reading.*\n(Square.*\]\n){1,5}Reading`,
		},
	} {
		t.Run(name, func(t *testing.T) {
			outputs := play(t, c.commands...)
			assert.Regexp(t, c.first, outputs[0])
			assert.Regexp(t, c.last, outputs[len(outputs)-1])
			assert.NotRegexp(t, c.never, outputs[len(outputs)-1])
		})
	}
}

func TestEncodings(t *testing.T) {
	red := shape{color: "RED", x: 1, y: 2, size: 3, extra: []byte{9}}
	const little, big = "0400000052454400010000000200000003000000" + "0100000009000000", "00000004524544000000000100000002000000030000000109"
	assert.Equal(t, "00010003"+little, hex.EncodeToString(red.encode(dds.XCDR1, false)))
	assert.Equal(t, "0009000319000000"+little, hex.EncodeToString(red.encode(dds.XCDR2, false)))
	for text, want := range map[string]shape{
		"00010003" + little: red, "0009000319000000" + little: red, "00000000" + big: red, "0008000000000019" + big: red,
		"00090000080000000400000052454400": {color: "RED"}, "000900000400000052454400": {color: "RED"},
	} {
		payload, _ := hex.DecodeString(text)
		got, err := decode([][]byte{payload[:5], payload[5:]}, want.size == 0)
		require.NoError(t, err, text)
		assert.Equal(t, want, got, text)
		_, err = decode([][]byte{payload[:10]}, false)
		assert.ErrorIs(t, err, errShape)
	}
}

func TestBadArguments(t *testing.T) {
	for _, args := range []string{"-P", "-t T", "-P -S -t T", "-P -t T -x 3", "-P -t T -f -1", "-S -t T -c A --cft x=1", "-P -t T more"} {
		_, err := parseOptions(strings.Fields(args), log.New(io.Discard, "", 0))
		assert.Error(t, err, args)
	}
}
