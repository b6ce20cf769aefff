package tasks

import (
	"runtime"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
)

func sleep(d time.Duration) func() { return func() { time.Sleep(d) } }

func TestWaitIsBoundedAndNamesTheLate(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var g Group
		start := time.Now()
		g.Go("quick", sleep(time.Second))
		g.Go("slow", sleep(time.Minute))
		g.Go("slow", sleep(time.Minute))
		assert.Equal(t, []string{"slow"}, g.Wait(2*time.Second))
		assert.Empty(t, g.Wait(time.Hour))
		assert.Equal(t, time.Minute, time.Since(start))
	})
}

func TestWaitLeavesOutItsCallerInThatGroupOnly(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var parent, other Group
		child := parent.Child()
		start := time.Now()
		parent.Go("parent's", sleep(time.Second))
		other.Go("other's", sleep(time.Minute))
		child.Go("closer", func() {
			assert.Equal(t, []bool{true, true, false}, []bool{child.HasCaller(), parent.HasCaller(), other.HasCaller()})
			for _, step := range []struct {
				group *Group
				ends  time.Duration
			}{{child, 0}, {&parent, time.Second}, {&other, time.Minute}} {
				assert.Empty(t, step.group.Wait(time.Hour))
				assert.Equal(t, step.ends, time.Since(start))
			}
		})
		assert.Empty(t, parent.Wait(time.Hour))
		assert.Equal(t, time.Minute, time.Since(start))
	})
}

func TestLoopGoesOnAfterGoexit(t *testing.T) {
	var g Group
	starts := 0
	g.Loop("loop", func() {
		starts++
		if starts < 3 {
			runtime.Goexit()
		}
	})
	assert.Empty(t, g.Wait(time.Hour))
	assert.Equal(t, 3, starts)
}

func BenchmarkGo(b *testing.B) {
	var g Group
	done := make(chan struct{})
	signal := func() { done <- struct{}{} }
	b.ReportAllocs()
	for b.Loop() {
		g.Go("task", signal)
		<-done
	}
}
