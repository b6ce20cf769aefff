// Package realtime asks the system for real-time priority and for particular cores.
package realtime

import "fmt"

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

// CheckPriority returns an error unless p is a real-time priority.
func CheckPriority(p int) error {
	if p < MinPriority || p > MaxPriority {
		return fmt.Errorf("a real-time priority is from %d to %d, not %d", MinPriority, MaxPriority, p)
	}
	return nil
}
