// Package stress tests package rtps on real sockets and shared memory: allocation, killed processes,
// floods and long runs. The soak test runs for as long as its flag says:
//
//	go test ./test/stress -run TestSoak -v -soak 10m -timeout 15m
package stress
