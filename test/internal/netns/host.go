// Package netns builds small networks out of Linux network namespaces: hosts, links and switches
// that lose frames. Nothing in them is connected to the machine's own network.
//
// A namespace has no name and no mount. It belongs to one locked thread, which starts the host's
// processes, and the kernel kills those when the thread ends. So nothing is left behind, however
// the program stops. It needs CAP_SYS_ADMIN, which testenv.Isolate gives, and the tools ip and nft.
package netns

import (
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"strconv"
	"strings"

	"github.com/gyre-ros/gyre/test/internal/proc"
)

// Host is a network namespace and the processes in it. Its methods are for one goroutine at a time.
type Host struct {
	calls     chan func()
	thread    int
	processes []*proc.Process
	counters  int
}

// NewHost returns a host that has only a loopback interface, with multicast on.
func NewHost() (*Host, error) {
	h := &Host{calls: make(chan func())}
	entered := make(chan error)
	go func() {
		runtime.LockOSThread() // never unlocked, so the thread ends with the goroutine
		var err error
		h.thread, err = enterNamespace()
		entered <- err
		for call := range h.calls {
			call()
		}
	}()
	err := <-entered
	if err == nil {
		err = h.IP("link set lo up multicast on", "route add 224.0.0.0/4 dev lo metric 1000")
	}
	if err != nil {
		h.Close()
		return nil, fmt.Errorf("making a network namespace: %w", err)
	}
	return h, nil
}

// Close kills the host's processes and removes it.
func (h *Host) Close() {
	for _, p := range h.processes {
		p.Kill()
	}
	close(h.calls)
}

// Do calls f on the host's thread. Sockets that f opens belong to the host.
func (h *Host) Do(f func() error) error {
	result := make(chan error)
	h.calls <- func() { result <- f() }
	return <-result
}

// Start starts a program on the host.
func (h *Host) Start(cmd *exec.Cmd) (p *proc.Process, err error) {
	dieWithThread(cmd)
	err = h.Do(func() error {
		p, err = proc.Start(cmd)
		return err
	})
	if err == nil {
		h.processes = append(h.processes, p)
	}
	return p, err
}

// Processes returns all that were started on the host.
func (h *Host) Processes() []*proc.Process { return h.processes }

// Output runs a program to its end with the given input, and returns what it printed.
func (h *Host) Output(input, program string, args ...string) (string, error) {
	cmd := exec.Command(program, args...)
	cmd.Stdin = strings.NewReader(input)
	var output []byte
	err := h.Do(func() (err error) {
		output, err = cmd.CombinedOutput()
		return err
	})
	if err != nil {
		return "", fmt.Errorf("%v with input %q: %w: %s", cmd, input, err, output)
	}
	return string(output), nil
}

// IP runs commands of the ip tool.
func (h *Host) IP(commands ...string) error {
	_, err := h.Output(strings.Join(commands, "\n")+"\n", "ip", "-batch", "-")
	return err
}

// Sysctl sets one of the host's own settings, whose names begin with "net.".
func (h *Host) Sysctl(name, value string) error {
	return h.Do(func() error { return os.WriteFile("/proc/sys/"+strings.ReplaceAll(name, ".", "/"), []byte(value), 0) })
}

func (h *Host) nft(rules string) error {
	_, err := h.Output(rules+"\n", "nft", "-f", "-")
	return err
}

// Counter counts a host's packets.
type Counter struct {
	host  *Host
	table string
}

// Count starts counting the packets that pass a hook, "input" or "output", and fit an nftables match.
func (h *Host) Count(hook, match string) (Counter, error) {
	h.counters++
	c := Counter{h, "counter" + strconv.Itoa(h.counters)}
	const rules = "table inet %s { chain count { type filter hook %s priority 0; %s counter; }; }"
	return c, h.nft(fmt.Sprintf(rules, c.table, hook, match))
}

var counts = regexp.MustCompile(`counter packets (?P<packets>\d+) bytes (?P<bytes>\d+)`)

// Packets returns the count so far.
func (c Counter) Packets() (int, error) { return c.read("packets") }

// Bytes returns the size of those packets, with their IP headers.
func (c Counter) Bytes() (int, error) { return c.read("bytes") }

func (c Counter) read(unit string) (int, error) {
	listing, err := c.host.Output("", "nft", "list", "table", "inet", c.table)
	if err != nil {
		return 0, err
	}
	match := counts.FindStringSubmatch(listing)
	if match == nil {
		return 0, fmt.Errorf("nft lists no counter: %s", listing)
	}
	return strconv.Atoi(match[counts.SubexpIndex(unit)])
}
