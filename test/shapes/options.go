package main

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/gyre-ros/gyre/rtps/dds"
)

const (
	unregisterAtEnd = "u"
	disposeAtEnd    = "d"
)

// options are the flags of the suite's contract.
type options struct {
	publisher, subscriber bool
	topic, color, filter  string
	domain                int
	qos                   dds.QoS

	size, sizeModulo, extraBytes  int
	iterations, instances, topics int
	writePeriod, readPeriod       time.Duration
	printWrites                   bool
	finalState                    string
	// presentation is zero without coherent and ordered access. A coherent set has setLength iterations.
	presentation     dds.Presentation
	setLength        int
	announceInterval time.Duration
	fragmentSize     int
}

// roleFlags are the flags that only a publisher (true) or only a subscriber (false) has a use for.
var roleFlags = map[string]bool{
	"z": true, "size-modulo": true, "w": true, "write-period": true, "lifespan": true, "num-instances": true,
	"final-instance-state": true, "additional-payload-size": true, "coherent-sample-count": true,
	"cft": false, "R": false, "take-read": false, "read-period": false, "time-filter": false,
}

func parseOptions(args []string, out *log.Logger) (*options, error) {
	o := &options{size: 20, writePeriod: 33 * time.Millisecond, readPeriod: 100 * time.Millisecond}
	o.qos.Representations = []dds.Representation{dds.XCDR1}
	flags := flagSet{flag.NewFlagSet("shape_main", flag.ContinueOnError)}
	flags.SetOutput(out.Writer())
	o.defineFlags(flags)
	o.defineQoSFlags(flags)
	if err := flags.Parse(args); err != nil {
		return nil, err
	}
	switch {
	case flags.NArg() > 0:
		return nil, fmt.Errorf("unexpected argument %q", flags.Arg(0))
	case o.publisher == o.subscriber || o.topic == "":
		return nil, errors.New("want -t, and one of -P and -S")
	case o.subscriber && o.color != "" && o.filter != "":
		return nil, errors.New("want at most one of -c and --cft")
	case len(o.color) > maxColor:
		return nil, fmt.Errorf("a color has at most %d bytes", maxColor)
	}
	flags.Visit(func(f *flag.Flag) {
		if forPublisher, ok := roleFlags[f.Name]; ok && forPublisher != o.publisher {
			out.Printf("warning: the flag %s is for the other role, and is ignored", f.Name)
		}
	})
	if !o.presentation.Coherent && !o.presentation.Ordered {
		o.presentation.Scope = dds.InstanceScope
	}
	o.qos.KeepOnUnregister = o.finalState == unregisterAtEnd
	return o, nil
}

func (o *options) defineFlags(f flagSet) {
	f.BoolVar(&o.publisher, "P", false, "publish")
	f.BoolVar(&o.subscriber, "S", false, "subscribe")
	f.StringVar(&o.topic, "t", "", "the topic's `name`")
	f.StringVar(&o.color, "c", "", "the `color` to publish (BLUE), or the only one to accept")
	f.StringVar(&o.filter, "cft", "", "a content filter, such as \"shapesize <= 20\"")
	f.BoolVar(&o.printWrites, "w", false, "print what is written")
	f.count(&o.domain, "d", "the domain")
	f.count(&o.size, "z", "the shape's size (20); 0 counts up")
	f.count(&o.sizeModulo, "size-modulo", "the size after which counting starts again")
	f.count(&o.extraBytes, "additional-payload-size", "bytes to add to each sample")
	f.count(&o.iterations, "num-iterations", "leave after so many iterations")
	f.count(&o.instances, "num-instances", "the number of colors")
	f.count(&o.topics, "num-topics", "the number of topics")
	f.count(&o.fragmentSize, "datafrag-size", "the size of a fragment")
	f.millis(&o.writePeriod, "write-period", "pause after writing (33)")
	f.millis(&o.readPeriod, "read-period", "pause after reading (100)")
	f.millis(&o.announceInterval, "periodic-announcement", "time between announcements")
	f.choice("final-instance-state", "u|d", "unregister or dispose before leaving", func(i int) {
		o.finalState = []string{unregisterAtEnd, disposeAtEnd}[i]
	})
	f.BoolVar(&o.presentation.Coherent, "coherent", false, "coherent access")
	f.BoolVar(&o.presentation.Ordered, "ordered", false, "ordered access")
	f.choice("access-scope", "i|t|g", "instance, topic or group", func(i int) { o.presentation.Scope = uint8(i) })
	f.number("coherent-sample-count", "the iterations in each coherent set", 2, func(n int) { o.setLength = n })

	const noEffect = "accepted, and without effect"
	f.Bool("R", false, noEffect+": each sample is printed once")
	f.Bool("take-read", false, noEffect+": samples are taken in the order that the reader gives")
	f.choice("v", "e|d", noEffect, func(int) {})
}

func (o *options) defineQoSFlags(f flagSet) {
	q := &o.qos
	f.BoolFunc("r", "reliable (the default)", func(string) error { q.Reliability = dds.Reliable; return nil })
	f.BoolFunc("b", "best effort", func(string) error { q.Reliability = dds.BestEffort; return nil })
	f.number("k", "the history's depth; 0 keeps all", -1, func(n int) {
		q.Depth = max(n, 0)
		if n == 0 {
			q.History = dds.KeepAll
		}
	})
	f.number("s", "the ownership's strength; -1 is shared", -1, func(n int) {
		if n >= 0 {
			q.Ownership, q.Strength = dds.ExclusiveOwnership, int32(n)
		}
	})
	f.choice("D", "v|l|t|p", "volatile, transient local, transient or persistent", func(i int) { q.Durability = dds.Durability(i) })
	f.choice("x", "1|2", "XCDR1 or XCDR2", func(i int) { q.Representations[0] = []dds.Representation{dds.XCDR1, dds.XCDR2}[i] })
	f.Func("p", "the `partition`", func(name string) error { q.Partitions = []string{name}; return nil })
	f.millis(&q.Deadline, "f", "the deadline")
	f.millis(&q.Lifespan, "lifespan", "how long a sample lives")
	f.millis(&q.MinimumSeparation, "time-filter", "the least time between samples")
}

type flagSet struct{ *flag.FlagSet }

func (f flagSet) number(name, usage string, least int64, set func(int)) {
	f.Func(name, usage, func(text string) error {
		n, err := strconv.ParseInt(text, 10, 32)
		if err != nil || n < least {
			return fmt.Errorf("want a number from %d", least)
		}
		set(int(n))
		return nil
	})
}

func (f flagSet) count(n *int, name, usage string) { f.number(name, usage, 0, func(v int) { *n = v }) }

func (f flagSet) millis(d *time.Duration, name, usage string) {
	f.number(name, usage+", in `ms`", 0, func(n int) { *d = time.Duration(n) * time.Millisecond })
}

func (f flagSet) choice(name, choices, usage string, set func(index int)) {
	f.Func(name, fmt.Sprintf("`%s`: %s", choices, usage), func(text string) error {
		i := slices.Index(strings.Split(choices, "|"), text)
		if i < 0 {
			return errors.New("want " + choices)
		}
		set(i)
		return nil
	})
}
