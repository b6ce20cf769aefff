//go:build !linux

package transport

import "time"

func openSocket(o socketOptions) (socket, error) { return openPortableSocket(o) }

func watchLinks(look func()) (stop func()) { return pollLinks(look) }

func listRoutes(bool) []Route { return nil }

func joinRemedy(error) string { return otherRemedies }

func isWireless(string) bool { return false }

// SleepPrecisely sleeps for a short time, as precisely as the system allows.
func SleepPrecisely(d time.Duration) { time.Sleep(d) }
