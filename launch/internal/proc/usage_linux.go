package proc

import (
	"bytes"
	"iter"
	"os"
	"strconv"

	"github.com/gyre-ros/gyre/internal/launchctl"
)

// The fields of /proc/PID/stat, numbered as in proc_pid_stat(5).
const (
	stateField       = 3
	parentField      = 4
	groupField       = 5
	userTimeField    = 14
	systemTimeField  = 15
	childUserField   = 16
	childSystemField = 17
	threadsField     = 20
	residentField    = 24
)

// ticksPerSecond is USER_HZ, which is the same on every architecture that Go has.
const ticksPerSecond = 100

// stat holds the fields of /proc/PID/stat from the state on.
type stat [][]byte

func (s stat) field(number int) int64 {
	n, _ := strconv.ParseInt(string(s[number-stateField]), 10, 64) // the kernel writes numbers
	return n
}

// allProcesses yields the machine's processes by their ids.
func allProcesses() iter.Seq2[int, stat] {
	return func(yield func(int, stat) bool) {
		entries, _ := os.ReadDir("/proc")
		for _, entry := range entries {
			pid, err := strconv.Atoi(entry.Name())
			if err != nil {
				continue
			}
			line, _ := os.ReadFile("/proc/" + entry.Name() + "/stat") // "pid (any name) state parent ...", unless it has gone
			fields := bytes.Fields(line[bytes.LastIndexByte(line, ')')+1:])
			if len(fields) > residentField-stateField && !yield(pid, fields) {
				return
			}
		}
	}
}

// Usages returns what each process group takes, by the id of its leader. So a script counts with the node that it starts.
func Usages() map[int]*launchctl.Usage {
	groups := map[int]*launchctl.Usage{}
	for _, s := range allProcesses() {
		group := int(s.field(groupField))
		if groups[group] == nil {
			groups[group] = new(launchctl.Usage)
		}
		ticks := s.field(userTimeField) + s.field(systemTimeField) + s.field(childUserField) + s.field(childSystemField)
		groups[group].CPUSeconds += float64(ticks) / ticksPerSecond
		groups[group].ResidentBytes += s.field(residentField) * int64(os.Getpagesize())
		groups[group].Threads += int(s.field(threadsField))
	}
	return groups
}
