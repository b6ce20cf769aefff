package cli

import (
	"fmt"
	"math/rand/v2"
	"os"
	"runtime"
	"strconv"

	"github.com/gyre-ros/gyre/rtps"
)

// ThisProcess describes the running program.
func ThisProcess() Process {
	return Process{
		Args: os.Args[1:], Environ: os.Environ(), Stdin: os.Stdin, Stdout: os.Stdout, Stderr: os.Stderr,
		ID:     fmt.Sprintf("%d_%04x", os.Getpid(), rand.N(1<<16)), // in containers, process ids repeat
		Config: loadConfig,
		Crowding: func() float64 {
			load, _ := os.ReadFile("/proc/loadavg") // only Linux has it
			return crowding(string(load), runtime.NumCPU())
		},
	}
}

// loadConfig sets ROS_DOMAIN_ID before it loads, because a Cyclone DDS file has a section for each
// domain, and because the programs that the command starts must join the same one.
func loadConfig(domain *int) (rtps.Config, error) {
	if domain == nil {
		return rtps.LoadConfig()
	}
	if err := os.Setenv("ROS_DOMAIN_ID", strconv.Itoa(*domain)); err != nil {
		return rtps.Config{}, err
	}
	config, err := rtps.LoadConfig()
	config.Domain = *domain // GYRE_CONFIG outranks ROS_DOMAIN_ID, but not the flag
	return config, err
}

// crowding returns how many threads wait for each core, given the text of /proc/loadavg.
func crowding(load string, cores int) float64 {
	var minute, ignored, running float64
	if _, err := fmt.Sscanf(load, "%f %f %f %f/", &minute, &ignored, &ignored, &running); err != nil {
		return 0
	}
	// The count of this instant includes the caller's threads, and its peers' that are answering.
	return max(max(running-2, min(minute, 2*running))/float64(cores)-1, 0)
}
