// Package doctor is the command gyre doctor.
package doctor

import (
	"cmp"
	"errors"
	"log/slog"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/internal/ddspolicy"
	"github.com/gyre-ros/gyre/internal/diagnosis"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// New returns the command.
func New() *cobra.Command {
	return cli.Verb(&cobra.Command{
		Use:   "doctor",
		Short: "Say why messages do not arrive, and what to do",
		Long: `Say why messages do not arrive, and what to do about it.

It finds incompatible QoS, differing types and type hashes, misspelt names, calls
between middlewares, duplicate nodes, unreachable peers and discovery servers,
small socket buffers and settings that Gyre does not follow. It also says whom DDS Security refuses, and why.
The exit status is 1 if there is an error, and 0 with warnings alone.`,
		Example: "  gyre doctor",
	}, cli.Listing(), run)
}

type report struct {
	Domain   int                 `json:"domain"`
	Nodes    int                 `json:"nodes"`
	Topics   int                 `json:"topics"`
	Findings []diagnosis.Finding `json:"findings"`
}

func (r report) count(severity diagnosis.Severity) (count int) {
	for _, f := range r.Findings {
		if f.Severity == severity {
			count++
		}
	}
	return count
}

func (r report) Text(t *cli.Text) {
	for _, f := range r.Findings {
		t.Printf("%s: %s: %s\n  remedy: %s\n\n", f.Severity, f.Subject, f.Problem, f.Remedy)
	}
	t.Printf("Looked at %s and %s in domain %d: %s, %s.\n", cli.Counted(r.Nodes, "node"), cli.Counted(r.Topics, "topic"), r.Domain,
		cli.Counted(r.count(diagnosis.Error), "error"), cli.Counted(r.count(diagnosis.Warning), "warning"))
}

func run(r *cli.Run, _ []string) error {
	began := time.Now()
	var result report
	var log cli.Log // what would be warned of is among the findings
	err := lookup.Join(r, cli.Node{LogLevel: slog.LevelError, Log: &log}, func(s *lookup.System) error {
		awaitRefusals(s, began)
		result = examine(s, awaitAnswers(s), log.Lines())
		return nil
	})
	if _, ok := errors.AsType[*ddspolicy.Refusal](err); ok {
		config, _ := cli.Config(r.Cmd) // it has been loaded before
		result = report{Domain: config.Domain, Findings: []diagnosis.Finding{diagnosis.OfOwnEnclave(err)}}
	} else if err != nil {
		return err
	}
	r.Out.Print(result)
	if result.count(diagnosis.Error) > 0 {
		return cli.ErrReported
	}
	return r.Ctx.Err()
}

func examine(s *lookup.System, g *rmw.Graph, log []string) report {
	findings := diagnosis.Examine(g, diagnosis.HostOf(s.Node, s.Config, log))
	elsewhere := func(name string) bool { return strings.HasPrefix(name, "/") && !s.InNamespace(name) }
	findings = slices.DeleteFunc(findings, func(f diagnosis.Finding) bool { return elsewhere(f.Subject) })
	return report{
		Domain: s.Config.Domain, Nodes: len(lookup.NodeNamesIn(s, g, false)), Topics: len(slices.DeleteFunc(lookup.Topics.Names(g), elsewhere)),
		Findings: append([]diagnosis.Finding{}, findings...),
	}
}

// awaitAnswers gives each peer and each discovery server time to show that it hears us. Answers do not change the
// graph, so it polls.
func awaitAnswers(s *lookup.System) *rmw.Graph {
	const pause = 20 * time.Millisecond
	g := s.Node.Graph()
	anySilent := func() bool {
		return lookup.HasSilentPeer(g) || len(diagnosis.SilentServers(g, s.Config.DiscoveryServers)) > 0
	}
	for waited := time.Duration(0); waited < lookup.DiscoveryTime && anySilent() && s.Sleep(pause) == nil; waited += pause {
		g = s.Node.Graph()
	}
	return g
}

// awaitRefusals waits for the peers that DDS Security keeps silent, if there may be any. Fast DDS does not answer
// whom it refuses, but announces itself every three seconds. A handshake counts as unanswered after as long.
func awaitRefusals(s *lookup.System, began time.Time) {
	const refusalTime = 3500 * time.Millisecond
	alone := !slices.ContainsFunc(s.Graph.Participants, func(p dds.ParticipantInfo) bool { return !p.Local })
	if alone || s.Config.Security.Enabled() {
		_ = s.Sleep(min(refusalTime, cmp.Or(s.Timeout, refusalTime)) - time.Since(began)) // the verb reports an interrupt
	}
}
