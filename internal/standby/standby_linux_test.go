package standby

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

// watchedPipe returns a function that makes a watched descriptor readable.
func watchedPipe(t *testing.T) (write func()) {
	t.Helper()
	var ends [2]int
	require.NoError(t, unix.Pipe(ends[:]))
	require.True(t, Watch(ends[0]))
	t.Cleanup(func() {
		Unwatch(ends[0])
		assert.NoError(t, unix.Close(ends[0]))
		assert.NoError(t, unix.Close(ends[1]))
		assert.Nil(t, spare.asleep, "the goroutine outlives the last descriptor")
	})
	return func() {
		_, err := unix.Write(ends[1], []byte{0})
		require.NoError(t, err)
	}
}

func begin(t *testing.T) (c *Call, relieved chan struct{}) {
	t.Helper()
	relieved = make(chan struct{})
	c = &Call{Relieve: func() { close(relieved) }}
	require.True(t, c.Reserve())
	c.Begin()
	return c, relieved
}

func TestACallIsRelievedOnlyWhenSomethingIsReadable(t *testing.T) {
	write := watchedPipe(t)
	spare.streak = 0
	quiet, _ := begin(t)
	assert.False(t, new(Call).Reserve(), "two calls have the thread")
	assert.False(t, quiet.End())

	disturbed, relieved := begin(t)
	write()
	<-relieved
	next := new(Call)
	assert.True(t, next.Reserve(), "a relieved call keeps the thread")
	next.Cancel()
	assert.True(t, disturbed.End())
}

func TestOneOfManyCloseCallsIsRelievedByTheTimer(t *testing.T) {
	watchedPipe(t)
	for {
		c, relieved := begin(t)
		if !spare.listening {
			<-relieved
			assert.True(t, c.End())
			return
		}
		c.End()
	}
}

func TestACallWithNothingWatchedIsRelievedAtOnce(t *testing.T) {
	c, relieved := begin(t)
	<-relieved
	assert.True(t, c.End())
}

func TestAFunctionIsBriefAfterSeveralBriefRunsInARow(t *testing.T) {
	var r Record
	for range 2 {
		for range briefRuns {
			assert.False(t, r.Brief())
			r.Add(brief)
		}
		assert.True(t, r.Brief())
		r.Add(time.Millisecond)
	}
}
