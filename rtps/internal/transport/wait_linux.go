package transport

import (
	"errors"
	"os"
	"runtime"
	"runtime/metrics"
	"sync/atomic"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// epoch lets a wait be timed by the monotonic clock alone.
var epoch = time.Now()

// sleepers counts the receivers of this process that sleep.
var sleepers atomic.Int32

// waiter waits for the datagrams of one socket.
type waiter struct {
	fd      int
	inbox   inbox
	samples [2]metrics.Sample
	fastest waiting
	// contrary counts the waits in a row that were long although the socket is busy, or the reverse.
	busy     bool
	contrary int
	yielded  time.Duration
	spinner  spinner
	watch    watch

	// Go's poller watches epollFile, an epoll instance that holds the socket only while registered is set.
	epollFile  *os.File
	epollFD    int
	epollConn  syscall.RawConn
	registered bool
	// try is made once, so that parking does not allocate.
	try func(uintptr) bool
}

func (w *waiter) open(fd int, fastest waiting) (err error) {
	w.fd = fd
	w.fastest = fastest
	w.samples = [2]metrics.Sample{{Name: "/sched/goroutines/runnable:goroutines"}, {Name: "/sched/gomaxprocs:threads"}}
	w.try = func(uintptr) bool { return w.inbox.poll(fd) }
	limit := unix.NsecToTimeval(int64(maxSleep))
	if fastest == blocking {
		limit = unix.Timeval{} // none
	}
	if err = unix.SetsockoptTimeval(fd, unix.SOL_SOCKET, unix.SO_RCVTIMEO, &limit); err != nil {
		return err
	}
	if w.epollFD, err = unix.EpollCreate1(unix.EPOLL_CLOEXEC); err != nil {
		return err
	}
	if err = unix.SetNonblock(w.epollFD, true); err != nil {
		return errors.Join(err, unix.Close(w.epollFD))
	}
	w.epollFile = os.NewFile(uintptr(w.epollFD), "epoll")
	w.epollConn, err = w.epollFile.SyscallConn()
	return err
}

// interrupt ends the present wait and all later ones.
func (w *waiter) interrupt() {
	_ = unix.Shutdown(w.fd, unix.SHUT_RD)            // takes effect, although it reports that there is no connection
	_ = w.epollFile.SetReadDeadline(time.Unix(1, 0)) // fails only for a file that the poller does not watch
}

// wait leaves the result of one receiving system call in the inbox. That may be EAGAIN or EINTR.
func (w *waiter) wait() (err error) {
	switch w.fastest {
	case parking:
		return w.park()
	case blocking:
		w.inbox.await(w.fd)
		return nil
	}
	start := time.Since(epoch)
	if (w.busy || w.fastest == busyPolling) && start-w.yielded > yieldEvery {
		w.yielded = start
		runtime.Gosched()
	}
	if w.fastest == busyPolling {
		w.busyPoll()
		return nil
	}
	if w.busy {
		err = w.sleep()
	} else {
		err = w.park()
	}
	w.note(time.Since(epoch) - start)
	return err
}

func (w *waiter) note(waited time.Duration) {
	short := waited < shortWait
	if short == w.busy {
		w.contrary = 0
		return
	}
	w.contrary++
	timedOut := w.inbox.errno == unix.EAGAIN
	if w.contrary == busyAfter || w.busy && (w.contrary == idleAfter || timedOut) {
		w.busy = short
		w.contrary = 0
	}
}

// scheduler returns whether a goroutine waits for a processor, and how many of those there are.
func (w *waiter) scheduler() (runnable bool, processors int32) {
	metrics.Read(w.samples[:])
	return w.samples[0].Value.Uint64() > 0, int32(w.samples[1].Value.Uint64())
}

func (w *waiter) busyPoll() {
	runnable, processors := w.scheduler()
	for i := 0; i < pollsPerRound && !w.inbox.poll(w.fd); i++ {
		if i == 0 && (runnable || processors == 1) { // timers need a processor too
			runtime.Gosched()
		}
	}
	if w.inbox.errno == unix.EAGAIN {
		yieldThread()
	}
}

// yieldThread lets other threads run. The one that is to send the next datagram may be waiting for this very core.
func yieldThread() { _, _, _ = unix.RawSyscall(unix.SYS_SCHED_YIELD, 0, 0, 0) }

func (w *waiter) sleep() error {
	runnable, processors := w.scheduler()
	if sleepers.Add(1) >= processors {
		sleepers.Add(-1)
		return w.park()
	}
	defer sleepers.Add(-1)
	if err := w.setRegistered(false); err != nil {
		return err
	}
	w.watch.skip(w.fd)
	handedOver := runnable
	if handedOver {
		if w.inbox.poll(w.fd) {
			return nil
		}
		runtime.Gosched()
		runnable, _ = w.scheduler()
	}
	// A hand-over wakes a thread that finds nothing left to do, and the core would go to that.
	if !runnable && w.spinner.spin(func() bool { return w.inbox.poll(w.fd) }, !handedOver) {
		return nil
	}
	w.inbox.await(w.fd)
	return nil
}

func (w *waiter) park() error {
	if err := w.setRegistered(true); err != nil {
		return err
	}
	w.watch.need(w.fd)
	return w.epollConn.Read(w.try)
}

func (w *waiter) setRegistered(open bool) error {
	if open == w.registered {
		return nil
	}
	operation := unix.EPOLL_CTL_DEL
	if open {
		operation = unix.EPOLL_CTL_ADD
	}
	if err := unix.EpollCtl(w.epollFD, operation, w.fd, &unix.EpollEvent{Events: unix.EPOLLIN}); err != nil {
		return err // the next wait tries again
	}
	w.registered = open
	return nil
}
