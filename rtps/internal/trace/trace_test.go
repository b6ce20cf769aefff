package trace

import (
	"bytes"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rtps/dds"
)

func TestLineHasCyclonesPrefixAndStaysOneLine(t *testing.T) {
	var out bytes.Buffer
	l := New(&out, Discovery, func() time.Time { return time.Unix(1633275476, 5_567_000) })
	l.Printf("dq.builtins", "SEDP %s", "né\n\x1b[2J\xff\u202e")
	l.Printf("recv", "HDR")
	require.NoError(t, l.Close())
	l.Printf("recv", "too late")
	assert.Equal(t, `1633275476.005567 [0] dq.builtin: SEDP né\n\x1b[2J\xff\u202e
1633275476.005567 [0]       recv: HDR
`, out.String())
	assert.True(t, l.On(Discovery|Trace))
	assert.False(t, l.On(Trace))
}

func TestNoFileOrNoCategoryIsOff(t *testing.T) {
	for file, categories := range map[string][]string{"": nil, filepath.Join(t.TempDir(), "t"): {"none"}} {
		l, err := Open(file, categories, false, 0)
		require.NoError(t, err)
		assert.False(t, l.On(All))
		l.Printf("recv", "nothing")
		assert.NoError(t, l.Close())
		assert.NoFileExists(t, file)
	}
}

func TestCategories(t *testing.T) {
	got, err := ParseCategories([]string{"Fine", "whc", "-config"})
	require.NoError(t, err)
	assert.Equal(t, Info|Warning|Error|Fatal|Discovery|Whc, got)
	_, err = ParseCategories([]string{"loud"})
	assert.ErrorContains(t, err, `"loud"`)
}

func TestParticipantsShareAFileThatIsEmptiedOnce(t *testing.T) {
	for appendTo, old := range map[bool]int{false: 0, true: 1} {
		path := filepath.Join(t.TempDir(), "trace")
		require.NoError(t, os.WriteFile(path, []byte("old\n"), 0o600))
		for domain := range 2 {
			l, err := Open(path, nil, appendTo, domain)
			require.NoError(t, err)
			l.Printf("main", "hello")
			require.NoError(t, l.Close())
			require.NoError(t, l.Close())
		}
		text, err := os.ReadFile(path)
		require.NoError(t, err)
		assert.Equal(t, old, strings.Count(string(text), "old"))
		assert.Regexp(t, `\[0\] +main: hello\n.*\[1\] +main: hello\n$`, string(text))
	}
}

func TestOpenNamesTheFile(t *testing.T) {
	_, err := Open(filepath.Join(t.TempDir(), "absent", "trace"), nil, false, 0)
	assert.ErrorContains(t, err, "absent")
}

func TestQoS(t *testing.T) {
	assert.Equal(t, `user_data=2<"a\"">,durability=1,deadline=9223372036854775807,latency_budget=0,liveliness=0:5,`+
		`reliability=1:9223372036854775807,lifespan=9223372036854775807,destination_order=0,history=0:1,`+
		`resource_limits=7:-1:-1,ownership=0,ownership_strength=0,presentation=0:0:0,partition={"a","b"},`+
		`time_based_filter=0,transport_priority=0,data_representation=1(0)`,
		QoS(&dds.QoS{UserData: []byte(`a"`), Durability: dds.TransientLocal, LivelinessLease: 5, MaxSamples: 7, Partitions: []string{"a", "b"}}))
}

func TestMonitorReportsAStuckLoopOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var lines, warnings bytes.Buffer
		var idle, stuck Progress
		stop, done := make(chan struct{}), make(chan struct{})
		go func() {
			defer close(done)
			Monitor(stop, time.Second, New(&lines, All, time.Now), slog.New(slog.NewTextHandler(&warnings, nil)),
				map[string]*Progress{"idle": &idle, "recv": &stuck})
		}()
		stuck.Enter()
		time.Sleep(4500 * time.Millisecond)
		stuck.Leave()
		time.Sleep(time.Second)
		close(stop)
		<-done
		assert.Equal(t, 1, strings.Count(warnings.String(), "loop=recv"))
		assert.Equal(t, 1, strings.Count(lines.String(), "failed to make progress"))
		assert.Contains(t, lines.String(), "TestMonitorReportsAStuckLoopOnce", "the stacks")
		assert.Contains(t, lines.String(), "0(idle):a:0->0 1(recv):a:1->2: OK")
		assert.Equal(t, 5, strings.Count(lines.String(), "rusage:"))
	})
}
