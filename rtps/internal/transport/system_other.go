//go:build !linux

package transport

import "time"

func openSocket(o socketOptions) (socket, error) { return openPortableSocket(o) }

func watchLinks(look func()) (stop func()) { return pollLinks(look) }

func isWireless(string) bool { return false }

// Nap sleeps for a short time, as precisely as the system allows.
func Nap(d time.Duration) { time.Sleep(d) }
