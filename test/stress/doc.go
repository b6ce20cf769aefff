// Package stress tests package rtps on real sockets and shared memory: allocation, killed processes,
// floods and long runs. It also checks that whole nodes do not grow with their uptime.
//
// The soak test always runs a few rounds and checks for leaks. Its flag makes it go on for longer:
//
//	go test ./test/stress -run TestSoak -v -soak 10m -timeout 15m
package stress
