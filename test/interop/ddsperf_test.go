package interop

import (
	"fmt"
	"os"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/test/internal/proc"
	"github.com/gyre-ros/gyre/test/peers"
)

// perfRun is gyre perf in one role against ddsperf in the opposite one.
type perfRun struct {
	size, rate, seconds int
}

func (r perfRun) gyre(h *host, role string) *proc.Process {
	path, err := peers.GyreCommand()
	require.NoError(h.t, err)
	args := []string{"perf", role, "--json", "--duration", patience.String()}
	if role == "pub" || role == "ping" {
		args[4] = fmt.Sprint(r.seconds, "s")
		args = append(args, "--size", strconv.Itoa(r.size), "--rate", strconv.Itoa(r.rate))
	}
	return h.run(peers.Command(path, args...))
}

func (r perfRun) ddsperf(h *host, role string) *proc.Process {
	args := []string{"-Qminmatch:1", fmt.Sprint("-Qinitwait:", patience.Seconds()), role}
	if role == "pub" || role == "ping" {
		args = append([]string{"-D", strconv.Itoa(r.seconds)}, append(args, fmt.Sprint(r.rate, "Hz"), "size", strconv.Itoa(r.size))...)
	}
	return h.run(peers.Command(testenv.Tool(h.t, "ddsperf", "cyclonedds-tools"), args...))
}

// finish waits for the side that sends to end, and then stops the other. ddsperf's status says
// whether it matched all that it expects and lost nothing.
func finish(t *testing.T, sender, receiver *proc.Process) {
	require.NoError(t, sender.Wait(soon(t)))
	receiver.Signal(os.Interrupt)
	require.NoError(t, receiver.Wait(soon(t)))
}

func gyreFigures(t *testing.T, p *proc.Process) peers.Figures {
	figures, err := peers.ParseFigures(p.Lines())
	require.NoError(t, err)
	assert.Zero(t, figures["lost"])
	assert.Positive(t, figures["samples"])
	return figures
}

// ddsperfFigures returns the last report of ddsperf, and checks that it reported for most of the run.
func (r perfRun) ddsperfFigures(t *testing.T, p *proc.Process) peers.Figures {
	reports := peers.ParseDDSPerf(p.Lines())
	require.GreaterOrEqual(t, len(reports), (r.seconds+1)/3)
	last := reports[len(reports)-1]
	assert.Zero(t, last["lost"])
	assert.Positive(t, last["samples"])
	return last
}

func (r perfRun) testPub(t *testing.T, h *host) {
	sub, pub := r.ddsperf(h, "sub"), r.gyre(h, "pub")
	require.NoError(t, pub.Wait(soon(t)))
	written := gyreFigures(t, pub)["samples"]
	require.NoError(t, sub.Await(soon(t), fmt.Sprint(written, " samples"), func(lines []string) bool {
		reports := peers.ParseDDSPerf(lines)
		return len(reports) > 0 && reports[len(reports)-1]["samples"] == written
	}))
	finish(t, pub, sub)
	r.ddsperfFigures(t, sub)
}

func (r perfRun) testSub(t *testing.T, h *host) {
	sub := r.gyre(h, "sub")
	finish(t, r.ddsperf(h, "pub"), sub)
	assert.Greater(t, gyreFigures(t, sub)["samples"], float64(r.rate*r.seconds/3))
}

func (r perfRun) testPing(t *testing.T, h *host) {
	pong, ping := r.ddsperf(h, "pong"), r.gyre(h, "ping")
	finish(t, ping, pong)
	figures := gyreFigures(t, ping)
	assert.Greater(t, figures["samples"], float64(r.rate*r.seconds/3))
	assert.Positive(t, figures["p50_us"])
}

func (r perfRun) testPong(t *testing.T, h *host) {
	pong, ping := r.gyre(h, "pong"), r.ddsperf(h, "ping")
	finish(t, ping, pong)
	gyreFigures(t, pong)
	r.ddsperfFigures(t, ping)
}

func TestPerfWithDDSPerf(t *testing.T) {
	t.Parallel()
	// The runs at both ends of the range outlast the lease of 10 s that both sides announce.
	for _, r := range []perfRun{{12, 200, 12}, {64 * kilobyte, 50, 3}, {8 * megabyte, 1, 12}} {
		roles := map[string]func(*testing.T, *host){"pub": r.testPub, "sub": r.testSub, "ping": r.testPing, "pong": r.testPong}
		for role, test := range roles {
			t.Run(fmt.Sprintf("%s %d bytes", role, r.size), func(t *testing.T) {
				t.Parallel()
				h := newHost(t)
				_, err := peers.GyreCommand() // before ddsperf starts to wait for it
				require.NoError(t, err)
				test(t, h)
			})
		}
	}
}
