// Shapes is Gyre's shape_main, the program that the OMG DDS-RTPS interoperability suite drives
// (github.com/omg-dds/dds-rtps). It uses only the public API of package rtps.
//
//	go build -o gyre_shape_main_linux ./test/shapes
//	python3 interoperability_report.py -P ./gyre_shape_main_linux -S ./gyre_shape_main_linux
//
// The suite judges a program by what it prints, so the wording of the lines here is fixed.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// The exit statuses of the suite's programs.
const (
	statusUsage = 1
	statusRun   = 3
)

func main() {
	out := log.New(os.Stdout, "", 0)
	o, err := parseOptions(os.Args[1:], out)
	if errors.Is(err, flag.ErrHelp) {
		return
	}
	if err != nil {
		out.Print(err)
		os.Exit(statusUsage)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	cfg, err := rtps.LoadConfig()
	if err == nil {
		err = run(ctx, o, cfg, out)
	}
	stop()
	if err != nil {
		out.Print(err)
		os.Exit(statusRun)
	}
}

// app is one run of the program.
type app struct {
	*options
	participant *rtps.Participant
	out         *log.Logger
}

func run(ctx context.Context, o *options, cfg rtps.Config, out *log.Logger) error {
	cfg.Domain = o.domain
	if o.announceInterval > 0 {
		cfg.AnnounceInterval = o.announceInterval
	}
	if o.fragmentSize > 0 {
		cfg.FragmentSize = o.fragmentSize
	}
	participant, err := rtps.NewParticipant(cfg)
	if err != nil {
		return err
	}
	a := app{options: o, participant: participant, out: out}
	topics := numbered(o.topic, o.topics)
	for _, topic := range topics {
		out.Printf("Create topic: %s", topic)
	}
	role := a.subscribe
	if o.publisher {
		role = a.publish
	}
	return errors.Join(role(ctx, topics), participant.Close())
}

// numbered returns name, name1, name2 and so on.
func numbered(name string, count int) []string {
	names := []string{name}
	for i := 1; i < count; i++ {
		names = append(names, fmt.Sprint(name, i))
	}
	return names
}

// repeat calls step, with a pause after each call, until the iterations are done or ctx ends.
func (a *app) repeat(ctx context.Context, pause time.Duration, step func() error) error {
	for i := 0; ctx.Err() == nil && (a.iterations == 0 || i < a.iterations); i++ {
		if err := step(); err != nil && ctx.Err() == nil {
			return err
		}
		select {
		case <-ctx.Done():
		case <-time.After(pause):
		}
	}
	return nil
}

// listener prints an endpoint's events under the names that DDS gives their callbacks.
func (a *app) listener(topic, side, match string) func(dds.Event) {
	return func(e dds.Event) {
		var callback, detail string
		switch e.Kind {
		case dds.Matched, dds.Unmatched:
			callback, detail = match+"_matched", fmt.Sprint("matched ", e.Count)
		case dds.IncompatibleQoS:
			callback, detail = side+"_incompatible_qos", e.Mismatches[0].String()
		case dds.DeadlineMissed:
			callback, detail = side+"_deadline_missed", fmt.Sprint("total ", e.Total)
		case dds.WriterAlive, dds.WriterNotAlive:
			callback, detail = "liveliness_changed", fmt.Sprint("alive ", e.Count)
		default:
			return
		}
		a.out.Printf("on_%s() topic: '%s'  type: '%s' : %s", callback, topic, typeName, detail)
	}
}
