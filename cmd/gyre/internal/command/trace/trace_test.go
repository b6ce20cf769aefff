package trace

import (
	"fmt"
	"io"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli/clitest"
)

func TestExplainRefusesWhatIsNoTrace(t *testing.T) {
	clitest.Test(t, New, func(_ *testing.T, y *clitest.System) {
		y.Refuse(cli.StatusFailed, map[string]string{"trace explain trace.go": "trace.go: no line looks like a trace"})
	})
}

func TestAnInterruptEndsAFollowedTraceWithItsSummary(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		followed, log := io.Pipe()
		defer log.Close()
		explain := y.Prepare("trace explain - --topic scan --topic odom")
		explain.Process.Stdin = followed
		explain.Start()
		for i, topic := range []string{"scan", "odom", "imu"} {
			const line = "1700000000.000000 [0] main: %s QOS={topic_name=\"rt/%s\",type_name=\"%s\"}\n"
			fmt.Fprintf(log, line, fmt.Sprintf("READER 1:2:3:%d04", i+1), topic, "A")
			fmt.Fprintf(log, line, fmt.Sprintf("WRITER 1:2:3:%d03", i+1), topic, "B")
		}
		synctest.Wait()
		got := explain.Interrupt()
		assert.Zero(t, got.Status)
		assert.Regexp(t, `(?s)no match +rt/scan.*no match +rt/odom.*Summary of 6 lines`, got.Stdout)
		assert.NotContains(t, got.Stdout, "rt/imu")
	})
}
