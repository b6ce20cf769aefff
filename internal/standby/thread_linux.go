package standby

import (
	"errors"
	"sync"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

const hasSpareThread = true

// When calls come microseconds apart, the answer to one often arrives just before it ends, and would wake the
// thread for nothing. So while most of the last closeCalls began within closeGap of the one before, a timer takes
// the place of the watched descriptors. It is set to timeLimit, and again when half of that is left.
const (
	closeGap   = 100 * time.Microsecond
	closeCalls = 16
	timeLimit  = 500 * time.Microsecond
)

var epoch = time.Now()

// spare is the process's spare thread. Its descriptors are open while anything is watched.
var spare thread

// thread is a goroutine that sleeps in epoll_wait, and ends once it has been woken. If it went back to sleep at
// once it would take its processor with it, and that may be the only one that is left to poll.
type thread struct {
	mu sync.Mutex
	// count is the number of descriptors in the epoll instance watched.
	count, watched int
	// The goroutine waits for the epoll instance alarm. That holds the eventfd stop, the timerfd timer, and
	// watched, whose events are on only while listening is set.
	alarm, stop, timer int
	listening          bool
	call               *Call
	// The last call began at began, and streak counts the close ones. The timer expires at expiry.
	began, expiry time.Duration
	streak        int
	// asleep is closed when the goroutine has woken. It is nil while there is none.
	asleep chan struct{}
}

// Watch makes a descriptor wake the spare thread if it is readable during a call. It reports whether that
// worked, and if so, [Unwatch] must be called before the descriptor is closed.
func Watch(fd int) bool {
	t := &spare
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.count == 0 && t.open() != nil {
		return false
	}
	t.count++
	if control(t.watched, unix.EPOLL_CTL_ADD, fd, unix.EPOLLIN) != nil {
		t.release()
		return false
	}
	return true
}

// Unwatch undoes a [Watch].
func Unwatch(fd int) {
	t := &spare
	t.mu.Lock()
	defer t.mu.Unlock()
	_ = control(t.watched, unix.EPOLL_CTL_DEL, fd, 0) // It fails only for a descriptor that is not watched.
	t.release()
}

// Begin starts a call that has been reserved.
func (c *Call) Begin() {
	if !spare.begin(c) {
		c.Relieve()
	}
}

// End ends a call, and reports whether it has been relieved. A call that was relieved has lost its reservation
// at that moment, so its goroutine's successor may have begun it again. Each goroutine therefore needs its own.
func (c *Call) End() (relieved bool) {
	t := &spare
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.call != c {
		return true
	}
	if t.listening {
		_ = control(t.alarm, unix.EPOLL_CTL_MOD, t.watched, 0) // If it fails, the thread wakes once for nothing.
	} else if !t.callsAreClose() {
		_ = t.setTimer(0) // Likewise.
		t.expiry = 0
	}
	t.endCall()
	return false
}

func (t *thread) begin(c *Call) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.count == 0 || t.setAlarm(c.Patient) != nil {
		reserved.Store(nil)
		return false
	}
	t.call = c
	if t.asleep == nil {
		t.asleep = make(chan struct{})
		go t.sleep(t.alarm, t.asleep)
	}
	return true
}

func (t *thread) setAlarm(patient bool) error {
	now := time.Since(epoch)
	if now-t.began < closeGap {
		t.streak = min(t.streak+1, closeCalls)
	} else {
		t.streak /= 2
	}
	t.began = now
	t.listening = !patient && !t.callsAreClose()
	if t.listening {
		return control(t.alarm, unix.EPOLL_CTL_MOD, t.watched, unix.EPOLLIN|unix.EPOLLONESHOT)
	}
	if t.expiry-now > timeLimit/2 {
		return nil
	}
	if err := t.setTimer(timeLimit); err != nil {
		return err
	}
	t.expiry = now + timeLimit
	return nil
}

func (t *thread) callsAreClose() bool { return t.streak >= closeCalls/2 }

// setTimer starts the timer, or with zero stops it.
func (t *thread) setTimer(d time.Duration) error {
	// The call cannot block, and telling the scheduler of it would wake the runtime's monitor.
	setting := unix.ItimerSpec{Value: unix.NsecToTimespec(int64(d))}
	_, _, errno := unix.RawSyscall6(unix.SYS_TIMERFD_SETTIME, uintptr(t.timer), 0, uintptr(unsafe.Pointer(&setting)), 0, 0, 0)
	if errno != 0 {
		return errno
	}
	return nil
}

func (t *thread) endCall() {
	if t.call != nil {
		t.call = nil
		reserved.Store(nil)
	}
}

func (t *thread) sleep(alarm int, asleep chan struct{}) {
	var events [3]unix.EpollEvent
	for err := error(unix.EINTR); errors.Is(err, unix.EINTR); {
		_, err = unix.EpollWait(alarm, events[:], -1)
	}
	close(asleep)
	if c := t.wake(asleep); c != nil {
		c.Relieve()
	}
}

// wake returns the call that is to be relieved, if any.
func (t *thread) wake(asleep chan struct{}) *Call {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.asleep != asleep {
		return nil // The descriptors have been closed.
	}
	c := t.call
	t.asleep = nil
	t.endCall()
	return c
}

func (t *thread) open() error {
	var errs [7]error
	t.watched, errs[0] = unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	t.alarm, errs[1] = unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	t.stop, errs[2] = unix.Eventfd(0, unix.EFD_CLOEXEC)
	errs[3] = control(t.alarm, unix.EPOLL_CTL_ADD, t.stop, unix.EPOLLIN)
	errs[4] = control(t.alarm, unix.EPOLL_CTL_ADD, t.watched, 0)
	t.timer, errs[5] = unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_CLOEXEC)
	errs[6] = control(t.alarm, unix.EPOLL_CTL_ADD, t.timer, unix.EPOLLIN|unix.EPOLLET)
	t.expiry = 0
	err := errors.Join(errs[:]...)
	if err != nil {
		t.close()
	}
	return err
}

// release counts a descriptor out. After the last it ends the goroutine.
func (t *thread) release() {
	t.count--
	if t.count > 0 {
		return
	}
	if t.asleep != nil {
		count := [8]byte{1}                 // Any count but zero will do, so the byte order does not matter.
		_, _ = unix.Write(t.stop, count[:]) // A first write to an eventfd cannot fail.
		<-t.asleep
		t.asleep = nil
	}
	if c := t.call; c != nil {
		go c.Relieve() // Its socket has been closed, and someone has to notice.
	}
	t.endCall()
	t.close()
}

func (t *thread) close() {
	for _, fd := range [...]int{t.watched, t.alarm, t.stop, t.timer} {
		_ = unix.Close(fd) // Nothing was written that could be lost, and one that failed to open is -1.
	}
}

func control(epoll, operation, fd int, events uint32) error {
	return unix.EpollCtl(epoll, operation, fd, &unix.EpollEvent{Events: events})
}
