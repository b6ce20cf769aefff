// Package plan reads the file of gyre relay, and works out which name on which side is passed to which.
// docs/relay.md describes the format.
package plan

import (
	"fmt"
	"time"

	"github.com/gyre-ros/gyre/internal/rosyaml"
	"github.com/gyre-ros/gyre/internal/textfile"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// Version is the format's. A file names the one that it was written for.
const Version = 1

// The limits of a file. They leave room for a hundred names on each of two hundred robots.
const (
	maxFileSize = 1 << 20
	maxSides    = 256
	maxRoutes   = 20_000
	// MaxDepth bounds the history of each publisher that the relay makes.
	MaxDepth = 10_000
	// The rates are from one an hour or so to where a timer no longer keeps up.
	minRate, maxRate = 0.0001, 100_000
	// maxDomain is the last domain whose ports fit 16 bits under the mapping of RTPS 2.5, 9.6.2.3.
	maxDomain = 232
	// A lease is given in seconds.
	minLease, maxLease = 0.1, 86_400
)

// Plan is all that a relay does.
type Plan struct {
	Sides  []Side
	Routes []Route
}

// Side is one ROS 2 system that the relay joins.
type Side struct {
	Name string
	// Line is where the file has it.
	Line int
	// Middleware is empty where the environment decides.
	Middleware Middleware
	// Domain is nil where the environment decides.
	Domain *int
	// Routers are endpoints of Zenoh, like "tcp/10.0.0.1:7447".
	Routers []string
	// Namespace is where the other sides see this one's relative names. It is empty for none.
	Namespace string
	Enclave   string
	Lease     time.Duration
	// Env has "NAME=value" for each variable that this side sees in place of the relay's own.
	Env []string
}

// Middleware is what the nodes of a side talk through.
type Middleware string

// The middlewares.
const (
	DDS   Middleware = "dds"
	Zenoh Middleware = "zenoh"
)

// Kind says what a route carries.
type Kind string

// The kinds of route.
const (
	Topic   Kind = "topic"
	Service Kind = "service"
	Action  Kind = "action"
)

// End is a fully qualified name on a side.
type End struct {
	Side string `json:"side"`
	Name string `json:"name"`
}

func (e End) String() string { return e.Side + ":" + e.Name }

// Route makes the publishers or the server at one end available at the other.
type Route struct {
	Kind Kind `json:"kind"`
	From End  `json:"from"`
	To   End  `json:"to"`
	// Type is the only type that may cross, unless it is empty.
	Type string `json:"type,omitempty"`
	// MaxRate bounds the messages of each publisher, the calls of a service or the feedback of an action, in
	// Hz. Zero means no bound.
	MaxRate float64 `json:"max_rate,omitempty"`
	// Reliability and Depth replace those of a topic's publishers, where they are not zero.
	Reliability *dds.Reliability `json:"-"`
	Depth       int              `json:"-"`
}

func (r Route) String() string { return fmt.Sprintf("%s %s -> %s", r.Kind, r.From, r.To) }

// Lookup gives the value of a variable of the environment, as [os.LookupEnv] does.
type Lookup func(name string) (value string, set bool)

// Load reads a file. Its errors name the file and the line.
func Load(path string, lookup Lookup) (*Plan, error) {
	text, err := textfile.Read(path, maxFileSize)
	if err != nil {
		return nil, err
	}
	p, err := Parse(text, lookup)
	return p, rosyaml.InFile(path, err)
}

// Parse reads the text of a file. Its errors are of type [*rosyaml.Error].
func Parse(text string, lookup Lookup) (*Plan, error) {
	root, err := rosyaml.PyYAML.Document(text)
	if err != nil {
		return nil, err
	}
	p := parser{values: values{lookup: lookup}, sides: map[string]Side{}, listed: map[routeKey]int{}}
	p.file(root)
	if p.err != nil {
		return nil, p.err
	}
	return &p.plan, nil
}

// parser builds a plan. It stops at its first error.
type parser struct {
	values
	plan  Plan
	sides map[string]Side
	// listed has the line of each route.
	listed map[routeKey]int
}

func (p *parser) file(root *rosyaml.Node) {
	p.version(root) // first, since a later version may have keys that this one lacks
	file := p.fields(root, "the file", "version", "sides", "topics", "services", "actions")
	for _, entry := range p.entries(p.required(file, "sides"), "sides") {
		p.side(entry.Key, entry.Value)
	}
	for _, kind := range []Kind{Topic, Service, Action} {
		for _, item := range p.items(file.get(string(kind)+"s"), string(kind)+"s") {
			p.routes(kind, item)
		}
	}
	if len(p.plan.Routes) == 0 {
		p.failf(root, "nothing would cross: list topics, services or actions")
	}
}

func (p *parser) version(root *rosyaml.Node) {
	for _, entry := range rosyaml.Entries(root) {
		if entry.Key.Value != "version" {
			continue
		}
		if version := p.text(entry.Value, "version"); version != fmt.Sprint(Version) {
			p.failf(entry.Value, "the file is of version %.40q, and this Gyre reads version %d", version, Version)
		}
		return
	}
	p.failf(root, `a relay's file starts with "version: %d", and has sides, and topics, services or actions`, Version)
}
