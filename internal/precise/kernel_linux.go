package precise

import (
	"os"
	"runtime"
	"sync"
	"sync/atomic"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/gyre-ros/gyre/internal/standby"
)

const hasKernelTimer = true

const (
	// maxFiles bounds the descriptors that a process's sleepers hold. Further sleepers use Go's timers.
	maxFiles = 256
	// maxThreadSleep keeps a time-out within the seconds that a 32-bit system can count.
	maxThreadSleep = time.Hour

	// The operations of futex(2), for the threads of one process.
	futexWait = 128
	futexWake = 129
)

var (
	filesHeld atomic.Int32
	// spareFiles holds *timerFile. The collector closes those that it drops.
	spareFiles sync.Pool
)

// kernelTimer is the two ways to sleep on one of the kernel's timers.
//
// A sleep first prepares to be interrupted and then looks at the channel of wake-ups. A wake-up first fills
// that channel and then interrupts. So none is lost.
type kernelTimer struct {
	file atomic.Pointer[timerFile]
	// asleep is a futex, which is 1 while a thread sleeps on it.
	asleep atomic.Uint32
}

// acquire gets a file for sleepInPoller, and reports whether there is one.
func (k *kernelTimer) acquire() bool {
	if k.file.Load() != nil {
		return true
	}
	var f *timerFile
	if filesHeld.Add(1) <= maxFiles {
		f = spareOrNewFile()
	}
	if f == nil {
		filesHeld.Add(-1)
		return false
	}
	f.watched = standby.Watch(f.fd)
	k.file.Store(f)
	return true
}

func (k *kernelTimer) release() {
	if f := k.file.Swap(nil); f != nil {
		f.woken = nil
		if f.watched {
			standby.Unwatch(f.fd)
		}
		spareFiles.Put(f)
		filesHeld.Add(-1)
	}
}

// sleepInPoller waits for the file. With a deadline, one of Go's timers ends the wait too.
func (k *kernelTimer) sleepInPoller(due time.Time, deadline bool, woken <-chan struct{}) {
	f := k.file.Load()
	if deadline {
		_ = f.file.SetReadDeadline(due) // fails only for a file that the poller does not watch
	} else if f.hasDeadline {
		_ = f.file.SetReadDeadline(time.Time{})
	}
	f.hasDeadline = deadline
	f.due = due
	f.woken = woken
	f.armed = false
	_ = f.conn.Read(f.ready) // fails only at the deadline
}

func (k *kernelTimer) sleepOnThread(d time.Duration, woken <-chan struct{}) {
	k.asleep.Store(1)
	defer k.asleep.Store(0)
	if !take(woken) {
		timeout := unix.NsecToTimespec(int64(min(d, maxThreadSleep)))
		_, _, _ = unix.Syscall6(unix.SYS_FUTEX, uintptr(unsafe.Pointer(&k.asleep)), futexWait, 1, uintptr(unsafe.Pointer(&timeout)), 0, 0)
	}
}

func (k *kernelTimer) interrupt() {
	if f := k.file.Load(); f != nil {
		f.arm(0) // if the file has just gone to another sleeper, that one wakes early and sleeps again
	}
	if k.asleep.Swap(0) == 1 {
		_, _, _ = unix.RawSyscall(unix.SYS_FUTEX, uintptr(unsafe.Pointer(&k.asleep)), futexWake, 1)
	}
}

func take(woken <-chan struct{}) bool {
	select {
	case <-woken:
		return true
	default:
		return false
	}
}

// timerFile is a timerfd in Go's poller. It is never read: each expiry is an event of its own to the poller,
// and setting the timer clears the last one.
type timerFile struct {
	fd          int
	file        *os.File
	conn        syscall.RawConn
	hasDeadline bool
	// watched is set while package standby watches the file, which is while a sleeper has it.
	watched bool

	// ready is the method check, made once so that a sleep does not allocate. The rest describes the sleep.
	ready func(uintptr) bool
	due   time.Time
	woken <-chan struct{}
	armed bool
}

// spareOrNewFile returns nil if the system refuses a file.
func spareOrNewFile() *timerFile {
	if f, ok := spareFiles.Get().(*timerFile); ok {
		return f
	}
	fd, err := unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_NONBLOCK|unix.TFD_CLOEXEC)
	if err != nil {
		return nil
	}
	f := &timerFile{fd: fd, file: os.NewFile(uintptr(fd), "timerfd")}
	f.ready = f.check
	f.conn, err = f.file.SyscallConn()
	if err != nil || f.file.SetReadDeadline(time.Time{}) != nil {
		_ = f.file.Close() // nothing was written
		return nil
	}
	return f
}

// check is called before the wait and after it. The poller forgets earlier events just before the first
// call, so the timer is set no sooner.
func (f *timerFile) check(uintptr) (done bool) {
	if f.armed {
		take(f.woken)
		return true
	}
	f.armed = true
	f.arm(time.Until(f.due))
	return take(f.woken)
}

// arm sets the timer. The call cannot block, and telling the scheduler of it would wake the runtime's monitor.
func (f *timerFile) arm(d time.Duration) {
	setting := unix.ItimerSpec{Value: unix.NsecToTimespec(max(int64(d), 1))} // zero would stop it
	_, _, _ = unix.RawSyscall6(unix.SYS_TIMERFD_SETTIME, uintptr(f.fd), 0, uintptr(unsafe.Pointer(&setting)), 0, 0, 0)
	runtime.KeepAlive(f.file)
}
