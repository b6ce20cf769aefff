package console

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/launchctl"
)

func lastLines(t *testing.T, h *History, count int) (texts []string) {
	require.NoError(t, h.Read(t.Context(), count, false, func(lines []launchctl.Line) error {
		for _, line := range lines {
			texts = append(texts, line.Message)
		}
		return nil
	}))
	return texts
}

func TestAHistoryIsBounded(t *testing.T) {
	var h History
	assert.Empty(t, lastLines(t, &h, 5))
	for i := range 10 * historyLines {
		h.Add("stdout", fmt.Sprint(i))
	}
	assert.Equal(t, []string{"9998", "9999"}, lastLines(t, &h, 2))
	assert.Len(t, lastLines(t, &h, 1<<30), historyLines)
	assert.Empty(t, lastLines(t, &h, -1))

	for range 100 {
		h.Add("stdout", strings.Repeat("界", historyLine))
	}
	kept := lastLines(t, &h, 100)
	assert.Len(t, kept, historyBytes/historyLine-1)
	assert.Equal(t, strings.Repeat("界", historyLine/3)+"…", kept[0])
}

func TestASlowFollowerIsToldWhatItMissed(t *testing.T) {
	var h History
	var got []launchctl.Line
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	require.NoError(t, h.Read(ctx, 0, true, func(lines []launchctl.Line) error {
		for i := 0; ctx.Err() == nil && i < historyLines+7; i++ {
			h.Add("stdout", fmt.Sprint(i))
		}
		cancel()
		got = append(got, lines...)
		return nil
	}))
	require.Len(t, got, historyLines+1)
	assert.Contains(t, got[0].Message, "7 lines came too fast")
	assert.Equal(t, "7", got[1].Message)
}
