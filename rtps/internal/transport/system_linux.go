package transport

import (
	"errors"
	"os"
	"runtime"
	"sync"
	"time"

	"golang.org/x/sys/unix"
)

// watchLinks calls look after each change to an interface, an address or a route, until stop returns.
func watchLinks(look func()) (stop func()) {
	fd, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK, unix.NETLINK_ROUTE)
	if err != nil {
		return pollLinks(look)
	}
	const groups = unix.RTMGRP_LINK | unix.RTMGRP_IPV4_IFADDR | unix.RTMGRP_IPV6_IFADDR | unix.RTMGRP_IPV4_ROUTE | unix.RTMGRP_IPV6_ROUTE
	if unix.Bind(fd, &unix.SockaddrNetlink{Family: unix.AF_NETLINK, Groups: groups}) != nil {
		_ = unix.Close(fd) // it was never used
		return pollLinks(look)
	}
	changes := os.NewFile(uintptr(fd), "netlink")
	var running sync.WaitGroup
	running.Go(func() {
		for awaitChanges(changes) {
			look()
		}
	})
	return func() {
		_ = changes.Close() // it was only read
		running.Wait()
	}
}

// awaitChanges discards one burst of messages, and reports whether the socket is still open.
func awaitChanges(changes *os.File) bool {
	var discard [1]byte
	_ = changes.SetReadDeadline(time.Time{}) // the read reports a closed socket
	for first := true; ; first = false {
		_, err := changes.Read(discard[:])
		if err != nil && !errors.Is(err, unix.ENOBUFS) { // an overflow means a change too
			return errors.Is(err, os.ErrDeadlineExceeded)
		}
		if first {
			_ = changes.SetReadDeadline(time.Now().Add(debounceTime))
		}
	}
}

func isWireless(name string) bool {
	return unix.Access("/sys/class/net/"+name+"/phy80211", unix.F_OK) == nil ||
		unix.Access("/sys/class/net/"+name+"/wireless", unix.F_OK) == nil
}

// SleepPrecisely sleeps for a short time, to within some microseconds. An idle program's [time.Sleep] takes a
// millisecond at least. SleepPrecisely uses the real clock, even in a synctest bubble.
func SleepPrecisely(d time.Duration) {
	// The kernel lets a thread's timers run 50 µs late unless it is told otherwise.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	const leastSlack, defaultSlack = 1, 0
	_ = unix.Prctl(unix.PR_SET_TIMERSLACK, leastSlack, 0, 0, 0) // without it the sleep is merely longer
	left := unix.NsecToTimespec(int64(d))
	for d > 0 && errors.Is(unix.Nanosleep(&left, &left), unix.EINTR) {
		d = time.Duration(left.Nano())
	}
	_ = unix.Prctl(unix.PR_SET_TIMERSLACK, defaultSlack, 0, 0, 0)
}
