package realtime

import (
	"io/fs"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

func TestADeniedPriorityNamesTheRemedy(t *testing.T) {
	var limit unix.Rlimit
	require.NoError(t, unix.Getrlimit(unix.RLIMIT_RTPRIO, &limit))
	if limit.Cur >= MaxPriority {
		t.Skip("skipped: this user may have any priority")
	}
	runtime.LockOSThread() // the thread ends with the test, and only it loses its capabilities
	var none [2]unix.CapUserData
	require.NoError(t, unix.Capset(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &none[0]))

	leave, err := Thread{Priority: MaxPriority}.Enter()
	defer leave()
	assert.ErrorIs(t, err, fs.ErrPermission)
	assert.ErrorContains(t, err, "real-time priority 99 is denied")
	assert.ErrorContains(t, err, "ulimit -r")
}

func TestAThreadHasAProcessorOfItsOwn(t *testing.T) {
	before := runtime.GOMAXPROCS(0)
	leave, err := Thread{}.Enter()
	require.NoError(t, err)
	assert.Equal(t, before+1, runtime.GOMAXPROCS(0))
	leave()
	assert.Equal(t, before, runtime.GOMAXPROCS(0))
}
