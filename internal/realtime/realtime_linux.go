package realtime

import (
	"errors"
	"fmt"

	"golang.org/x/sys/unix"
)

// apply has the calling thread scheduled as t says.
func (t Thread) apply() error {
	const leastSlack = 1                                        // by default a thread's timers may run 50 µs late
	_ = unix.Prctl(unix.PR_SET_TIMERSLACK, leastSlack, 0, 0, 0) // without it they merely do
	if len(t.Cores) > 0 {
		if err := setCores(t.Cores); err != nil {
			return err
		}
	}
	if t.Priority == 0 {
		return nil
	}
	return setPriority(t.Priority)
}

func setCores(cores []int) error {
	var wanted, granted unix.CPUSet
	for _, core := range cores {
		if core >= 0 {
			wanted.Set(core)
		}
	}
	// The kernel leaves out the cores that cannot be had, and fails only if that is all of them.
	err := unix.SchedSetaffinity(0, &wanted)
	if err == nil {
		err = unix.SchedGetaffinity(0, &granted)
	}
	if err != nil && !errors.Is(err, unix.EINVAL) {
		return fmt.Errorf("cores %v are denied: %w", cores, err)
	}
	for _, core := range cores {
		if core < 0 || !granted.IsSet(core) {
			return fmt.Errorf("core %d does not exist, is offline or is outside this process's cpuset", core)
		}
	}
	return nil
}

// setPriority keeps the priority from the programs that the thread starts.
func setPriority(priority int) error {
	err := unix.SchedSetAttr(0, &unix.SchedAttr{Policy: unix.SCHED_FIFO, Priority: uint32(priority), Flags: unix.SCHED_FLAG_RESET_ON_FORK}, 0)
	if errors.Is(err, unix.EPERM) {
		return fmt.Errorf("real-time priority %[1]d is denied: %[2]w; it takes an rtprio limit of %[1]d or more (ulimit -r, "+
			"/etc/security/limits.conf, systemd's LimitRTPRIO, docker run --ulimit rtprio=%[1]d) or CAP_SYS_NICE, "+
			"and a cgroup that has real-time runtime", priority, err)
	}
	if err != nil {
		return fmt.Errorf("real-time priority %d: %w", priority, err)
	}
	return nil
}
