package main

import (
	"fmt"
	"slices"

	"github.com/gyre-ros/gyre/test/peers"
)

const (
	smallest = 12
	kilobyte = 1 << 10
	megabyte = 1 << 20
)

// metric is one of the figures of a run, and how it is shown.
type metric struct {
	key, unit string
	scale     float64
	// more is set where more is better.
	more bool
}

var (
	p50 = metric{key: "p50_us", unit: "µs", scale: 1}
	p99 = metric{key: "p99_us", unit: "µs", scale: 1}

	coreShare = metric{key: "core_percent", unit: "%", scale: 1}
)

func rate(size int) metric {
	if size <= kilobyte {
		return metric{"per_second", "k/s", 1e-3, true}
	}
	return metric{"per_second", "Mbit/s", float64(size) * 8e-6, true}
}

// row is one line of the report.
type row struct {
	name   string
	metric metric
	gyre   contender
	// against are the contenders whose best median Gyre's is divided by.
	against []contender
	// limit is bare UDP, where that is shown.
	limit []contender
	// target bounds the ratio, or if absolute is set, Gyre's own figure. Zero means none.
	target   float64
	absolute bool
	// allowance is added to the bound that the target gives, in the metric's unit.
	allowance float64
}

func sizeName(size int) string {
	switch {
	case size >= megabyte:
		return fmt.Sprint(size/megabyte, " MB")
	case size >= kilobyte:
		return fmt.Sprint(size/kilobyte, " KB")
	}
	return fmt.Sprint(size, " B")
}

func allRows() []row {
	discovery := row{
		name: "discovery, 50 processes with 20 endpoints each", metric: metric{key: "seconds", unit: "s", scale: 1}, target: 1,
		gyre:    mesh("Gyre", peers.Gyre),
		against: []contender{mesh("Cyclone DDS", peers.Cyclone), mesh("Fast DDS", peers.FastDDS, peers.Option("socket-buffer", 4*megabyte))},
	}
	return slices.Concat(
		nodeRows(),
		subscriptionRows(),
		disturbedRows(),
		timerRows(),
		priorityRows(),
		imageRows(),
		linkRows(),
		latencyRows(),
		throughputRows(),
		lossRows(),
		securityRows(),
		[]row{discovery},
		serverRows(),
		bridgeRows(),
		costRows(),
		cycloneRows(),
		zenohRows(),
	)
}

func latencyRows() []row {
	small, large := exchange{echo: true, size: smallest}, exchange{echo: true, size: megabyte}
	inline, listener, bare := small.gyre("Gyre"), small.cyclone("listener"), small.bareUDP(false)
	rows := []row{
		{name: "latency, 12 B", metric: p50, gyre: inline, against: listener, limit: bare, target: 0.85},
		{name: "latency, 12 B, p99", metric: p99, gyre: inline, against: listener, limit: bare, target: 1},
		{name: "latency, 12 B, queued", metric: p50, gyre: small.gyre("Gyre, queued", "--queued"), against: small.cyclone("waitset"), limit: bare, target: 1},
		{name: "latency, 12 B, polling", metric: p50, gyre: small.gyre("Gyre, polling", "--busy-poll"), against: listener, limit: small.bareUDP(true), target: 0.45},
		{name: "latency, 1 MB", metric: p50, gyre: large.gyre("Gyre"), against: large.bothPeers(), limit: large.bareUDP(false), target: 0.5},
	}
	for _, size := range []int{megabyte, 8 * megabyte} {
		e := exchange{echo: true, size: size}
		// Fast DDS gets a segment in which a whole sample is one message.
		fastDDS := e.fastDDS("Fast DDS, shared memory", "-transports=shm", peers.Option("shm-message", size+64*kilobyte))
		rows = append(rows, row{
			name: "latency, " + sizeName(size) + ", shared memory", metric: p50, target: 0.5,
			gyre: e.gyre("Gyre, shared memory", "--shm"), against: []contender{fastDDS},
		})
	}
	return rows
}

func (e exchange) throughputRow(suffix string, against []contender, target float64) row {
	return row{name: "throughput, " + sizeName(e.size) + suffix, metric: rate(e.size), gyre: e.gyre("Gyre"), against: against, target: target}
}

func throughputRows() (rows []row) {
	add := func(e exchange, suffix string, target float64) {
		r := e.throughputRow(suffix, e.bothPeers(), target)
		r.limit = e.bareUDP(false)
		rows = append(rows, r)
	}
	add(exchange{size: smallest}, "", 3)
	small := exchange{size: kilobyte}
	add(small, "", 3)
	rows = append(rows, small.throughputRow(", against Cyclone DDS 11", small.cyclone11(), 3))
	for _, size := range []int{64 * kilobyte, megabyte, 8 * megabyte} {
		e := exchange{size: size}
		add(e, "", 1.5)
		share := 0.5
		if size == 8*megabyte {
			share = 0.75
		}
		rows = append(rows, e.throughputRow(", share of bare UDP", e.bareUDP(false), share))
	}
	add(exchange{size: megabyte, network: network{link: true, offload: true}}, ", veth with MTU 1500", 2)
	add(exchange{size: megabyte, network: network{link: true}}, ", veth without offload", 1)
	return rows
}

func lossRows() (rows []row) {
	for _, loss := range []int{1, 10} {
		for _, size := range []int{kilobyte, megabyte} {
			e := exchange{size: size, network: network{link: true, loss: loss}}
			cyclone := e.ddsperf("Cyclone DDS, tuned for loss", peers.CycloneForLoss, "listener")
			rows = append(rows, e.throughputRow(", "+e.network.String(), []contender{cyclone}, 2))
		}
	}
	return rows
}

const cycloneAlone = ", Cyclone DDS alone"

// cycloneRows are the least that Gyre must do.
func cycloneRows() []row {
	small := exchange{echo: true, size: smallest}
	rows := []row{{name: "latency, 12 B" + cycloneAlone, metric: p50, gyre: small.gyre("Gyre"), against: small.cyclone("listener"), target: 1.2}}
	for _, size := range []int{smallest, kilobyte, megabyte} {
		e := exchange{size: size}
		rows = append(rows, e.throughputRow(cycloneAlone, e.cyclone("listener"), 1))
	}
	return rows
}

func costRows() []row {
	const (
		// The runtime and the timers allocate now and then, whatever the number of samples.
		noAllocation, noBytes = 0.01, 1
		// flat allows for the caches that a thousand topics no longer fit in.
		flat = 1.25
	)
	shown := func(key, unit string, scale float64) metric { return metric{key: key, unit: unit, scale: scale} }
	bound := func(name string, m metric, c contender, target float64) row {
		return row{name: name, metric: m, gyre: c, target: target, absolute: true}
	}
	cpu, allocated, resident := shown("cpu_us", "µs", 1), shown("allocated_bytes", "B", 1), shown("resident_bytes", "MB", 1.0/megabyte)
	base, topics, subscribers := fanOut(10, 1), fanOut(1000, 1), fanOut(10, 10)
	idle := idleNode("Gyre", peers.Gyre.Build)
	return []row{
		bound("allocations per publish", shown("publish_allocations", "", 1), base, noAllocation),
		bound("allocations per borrowed receive", shown("receive_allocations", "", 1), base, noAllocation),
		bound("idle node, resident memory", resident, idle, 12),
		bound("idle node, resident memory, CGO_ENABLED=0", resident, idleNode("Gyre, CGO_ENABLED=0", peers.StaticGyre), 12),
		bound("idle node, memory that is not the program's file", shown("own_bytes", "MB", 1.0/megabyte), idle, 0),
		bound("idle node, share of a core", coreShare, idle, 0.1),
		{name: "1,000 topics, CPU time per sample", metric: cpu, gyre: topics, against: []contender{base}, target: flat},
		bound("1,000 topics, allocated per sample", allocated, topics, noBytes),
		{name: "1,000 topics, resident memory", metric: resident, gyre: topics, against: []contender{base}},
		{name: "10 subscribers, CPU time per sample", metric: cpu, gyre: subscribers, against: []contender{base}, target: 10},
		bound("10 subscribers, allocated per sample", allocated, subscribers, 10*noBytes),
		{name: "10 subscribers, resident memory", metric: resident, gyre: subscribers, against: []contender{base}, target: 10},
	}
}
