// Codecbench times Gyre's generated codecs and Fast CDR in turns, on the same messages, and prints
// the ratios. It needs g++ and libfastcdr-dev.
package main

import (
	"bytes"
	_ "embed"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"time"
)

//go:embed testdata/fastcdr.cpp
var peerSource []byte

// roundTime is short, so that most rounds are not disturbed by anything else on the machine.
const roundTime = 3 * time.Millisecond

func main() {
	rounds := flag.Int("rounds", 101, "how many turns each side gets")
	flag.Parse()
	log.SetFlags(0)
	if err := run(max(*rounds, 1)); err != nil {
		log.Fatal(err)
	}
}

func run(rounds int) error {
	dir, err := os.MkdirTemp("", "codecbench")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }() // it is temporary either way
	peer, err := buildPeer(dir)
	if err != nil {
		return err
	}
	all, err := subjects()
	if err != nil {
		return err
	}
	fmt.Printf("Medians of %d rounds. A ratio above 1 means that Gyre is faster.\n\n", rounds)
	const row = "%-26s %-9s %11v %11v %6v %12v\n"
	fmt.Printf(row, "message", "operation", "Gyre", "Fast CDR", "ratio", "allocations")
	for _, s := range all {
		r, err := compare(s, peer, rounds)
		if err != nil {
			return fmt.Errorf("%s %s: %w", s.operation, s.label, err)
		}
		fmt.Printf(row, s.label, s.operation, fmt.Sprintf("%.0f ns", r.gyre), fmt.Sprintf("%.0f ns", r.peer),
			fmt.Sprintf("%.2f", r.peer/r.gyre), r.allocations)
	}
	return nil
}

func buildPeer(dir string) (string, error) {
	path := filepath.Join(dir, "fastcdr")
	compiler := exec.Command("g++", "-std=c++20", "-O2", "-DNDEBUG", "-x", "c++", "-", "-o", path, "-lfastcdr")
	compiler.Stdin = bytes.NewReader(peerSource)
	if output, err := compiler.CombinedOutput(); err != nil {
		return "", fmt.Errorf("build the Fast CDR peer, which needs g++ and libfastcdr-dev: %w\n%s", err, output)
	}
	return path, nil
}

type result struct {
	gyre, peer  float64 // nanoseconds for one operation
	allocations uint64  // Gyre's, for one operation
}

func compare(s subject, peer string, rounds int) (r result, err error) {
	const trialCount = 100
	trial, _, err := timeGyre(s, trialCount)
	if err != nil {
		return r, err
	}
	count := int(float64(roundTime)/trial) + 1
	ours, theirs := make([]float64, rounds), make([]float64, rounds)
	for i := range rounds {
		var allocations uint64
		if ours[i], allocations, err = timeGyre(s, count); err != nil {
			return r, err
		}
		if theirs[i], err = timePeer(s, peer, count); err != nil {
			return r, err
		}
		r.allocations = max(r.allocations, allocations)
	}
	r.gyre, r.peer = median(ours), median(theirs)
	return r, nil
}

func timeGyre(s subject, count int) (nanoseconds float64, allocations uint64, err error) {
	operation := s.prepare()
	repeat := func() {
		for i := 0; i < count && err == nil; i++ {
			err = operation()
		}
	}
	runtime.GC() // of what prepare left, so that it does not run meanwhile
	repeat()     // to warm up
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	start := time.Now()
	repeat()
	elapsed := time.Since(start)
	runtime.ReadMemStats(&after)
	return float64(elapsed) / float64(count), (after.Mallocs - before.Mallocs) / uint64(count), err
}

func timePeer(s subject, peer string, count int) (float64, error) {
	cmd := exec.Command(peer, s.typeName, s.operation, strconv.Itoa(count))
	cmd.Stdin, cmd.Stderr = bytes.NewReader(s.payload), os.Stderr
	output, err := cmd.Output()
	if err != nil {
		return 0, err
	}
	elapsed, err := strconv.ParseFloat(string(output), 64)
	return elapsed / float64(count), err
}

func median(values []float64) float64 {
	slices.Sort(values)
	return values[len(values)/2]
}
