package top

import (
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli/clitest"
	"github.com/gyre-ros/gyre/internal/tap"
	"github.com/gyre-ros/gyre/rmw"
)

func TestTableFitsItsWidth(t *testing.T) {
	rows := []Row{
		{"/a/very/long/name/of/a/camera/image_raw", "sensor_msgs/msg/Image", 1, 2, tap.Rates{Messages: 29.97, Bytes: 186e6, Loss: 0.015, Lost: 3}},
		{"/\x1b[2J", "std_msgs/msg/String", 0, 1, tap.Rates{}},
	}
	assert.Equal(t, []string{
		"TOPIC                            PUBS SUBS       RATE    BANDWIDTH   LOSS   LOST",
		"/a/very/lo…of/a/camera/image_raw    1    2    30.0 Hz  186.00 MB/s   1.5%      3",
		`/\x1b[2J                            0    1          -            -      -      0`,
	}, Table(rows, 80))
	for width := 56; width < 120; width++ {
		for _, line := range Table(rows, width) {
			assert.LessOrEqual(t, utf8.RuneCountInString(line), width)
		}
	}
}

func TestTop(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		node := y.Node("robot", rmw.Quiet())
		clitest.Chat(node, "busy", "hi")
		clitest.Listen(node, "idle")
		table := y.Start("top -d 0.2 --sort rate")
		table.Await(&table.Stdout, " Hz")
		assert.Regexp(t, `TOPIC +PUBS SUBS +RATE +BANDWIDTH +LOSS +LOST +TYPE\n`+
			`/busy +1 +0 +[\d.]+ Hz +[\d.]+ K?B/s +0\.0% +0 +std_msgs/String\n/idle +0 +1 +- +- +- +0 +std_msgs/String\n`, table.Interrupt().Stdout)

		rows := clitest.JSONLines[map[string]any](t, y.Output("top --once --json -e idle -d 0.1"))
		require.Len(t, rows, 1)
		assert.Subset(t, rows[0], map[string]any{"topic": "/idle", "subscribers": 1.0, "rate": 0.0})
	})
}
