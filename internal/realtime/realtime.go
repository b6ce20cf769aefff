// Package realtime asks the system for real-time priority and for particular cores.
package realtime

import (
	"fmt"
	"runtime"
	"sync"
)

// The range of Linux's real-time priorities.
const (
	MinPriority = 1
	MaxPriority = 99
)

// Thread is how a thread is to be scheduled. The zero value changes nothing.
type Thread struct {
	// Priority is a priority of SCHED_FIFO, or zero.
	Priority int
	// Cores are those that the thread may run on, or none for no restriction.
	Cores []int
}

// IsZero reports whether t asks for nothing.
func (t Thread) IsZero() bool { return t.Priority == 0 && len(t.Cores) == 0 }

// Enter gives the calling goroutine its thread for good, and has that scheduled as t says. The thread ends with
// the goroutine, so no other inherits the settings. The goroutine calls leave at its end, also after an error.
//
// Until then GOMAXPROCS is one higher. Such a thread sleeps in the kernel and keeps its processor meanwhile. If
// none were spare, Go would take that away, and the thread would wait for an ordinary one to hand it back.
func (t Thread) Enter() (leave func(), err error) {
	runtime.LockOSThread()
	if err := t.apply(); err != nil {
		return func() {}, err
	}
	addProcessors(1)
	return func() { addProcessors(-1) }, nil
}

// Check returns the error that Enter would.
func (t Thread) Check() error {
	result := make(chan error)
	go func() {
		runtime.LockOSThread()
		result <- t.apply()
	}()
	return <-result
}

var resizing sync.Mutex

func addProcessors(n int) {
	resizing.Lock()
	defer resizing.Unlock()
	runtime.GOMAXPROCS(runtime.GOMAXPROCS(0) + n)
}

// CheckPriority returns an error unless p is a real-time priority.
func CheckPriority(p int) error {
	if p < MinPriority || p > MaxPriority {
		return fmt.Errorf("a real-time priority is from %d to %d, not %d", MinPriority, MaxPriority, p)
	}
	return nil
}
