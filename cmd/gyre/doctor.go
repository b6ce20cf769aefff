package main

import (
	"errors"
	"log/slog"
	"runtime"
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/doctor"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/settle"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps"
)

func newDoctorCommand() *cobra.Command {
	m := listing
	m.ownNode = true
	return attach(&cobra.Command{
		Use:   "doctor",
		Short: "Say why messages do not arrive, and what to do",
		Long: `Say why messages do not arrive, and what to do about it.

It finds incompatible QoS, differing types and type hashes, misspelt names, calls
between middlewares, duplicate nodes, unreachable peers and small socket buffers.
The exit status is 1 if there is an error, and 0 with warnings alone.`,
		Example: "  gyre doctor",
	}, m, runDoctor)
}

func runDoctor(s *session, _ []string) error {
	config, err := rtps.LoadConfig()
	if err != nil {
		return err
	}
	s.logLevel = slog.LevelError // what would be warned of is among the findings
	if err := s.connect(hiddenNodeName(), rmw.Quiet(), rmw.WithConfig(config)); err != nil {
		return err
	}
	awaitAnswers(s)
	findings := doctor.Examine(s.graph, doctor.Host{
		Domain: config.Domain, OnlyLocalhost: config.Range != rtps.RangeSubnet, OS: runtime.GOOS,
		BufferAsked: config.SocketReceiveBuffer, BufferGranted: s.node.Stats().SocketBufferBytes,
	})
	counts := map[doctor.Severity]int{}
	for _, f := range findings {
		if counts[f.Severity]++; !s.json {
			s.out.Printf("%s: %s: %s\n  remedy: %s\n\n", f.Severity, f.Subject, f.Problem, f.Remedy)
		}
	}
	nodes, topics := len(nodeNames(s.graph, false)), len(topicKind.names(s.graph))
	if s.json {
		s.out.JSON(object{{"domain", config.Domain}, {"nodes", nodes}, {"topics", topics}, {"findings", append([]doctor.Finding{}, findings...)}})
	} else {
		s.out.Printf("Looked at %s and %s in domain %d: %s, %s.\n", counted(nodes, "node"), counted(topics, "topic"), config.Domain,
			counted(counts[doctor.Error], "error"), counted(counts[doctor.Warning], "warning"))
	}
	if counts[doctor.Error] > 0 {
		return errAlreadySaid
	}
	return s.ctx.Err()
}

// errAlreadySaid fails a command whose output has told why.
var errAlreadySaid = errors.New("")

// awaitAnswers gives each peer time to show that it hears us. Answers do not change the graph, so it polls.
func awaitAnswers(s *session) {
	const pause = 20 * time.Millisecond
	for range discoveryTime / pause {
		if s.graph = s.node.Graph(); !settle.HasSilentPeer(s.graph) || s.sleep(pause) != nil {
			return
		}
	}
}
