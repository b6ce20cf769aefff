package forward

import (
	"fmt"
	"log/slog"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli/clitest"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/command/relay/plan"
	"github.com/gyre-ros/gyre/internal/livetype"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
)

// world is the systems a, b and c, which are three domains on a network in memory.
type world struct {
	*rmwtest.Env
	t     *testing.T
	log   clitest.Transcript
	nodes int
	// zenoh, unless it is nil, puts c on Zenoh.
	zenoh *rmw.ZenohConfig
}

// inWorld runs a test in virtual time.
func inWorld(t *testing.T, test func(*testing.T, *world)) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) { test(t, &world{Env: rmwtest.New(t), t: t}) })
}

func (w *world) isZenoh(system string) bool { return system == "c" && w.zenoh != nil }

// in returns the option that puts a node in a system.
func (w *world) in(system string) rmw.NodeOption {
	if w.isZenoh(system) {
		return rmw.WithZenoh(*w.zenoh)
	}
	cfg := w.Config()
	cfg.Domain = int(system[0]-'a') + 1
	return rmw.WithConfig(cfg)
}

func (w *world) node(system string, options ...rmw.NodeOption) *rmw.Node {
	w.nodes++
	return w.Node(fmt.Sprint(system, w.nodes), append([]rmw.NodeOption{w.in(system), rmw.Quiet()}, options...)...)
}

// relay starts a relay with all three sides, given the rest of its file.
func (w *world) relay(routes string) *Relay {
	p, err := plan.Parse("version: 1\nsides: {a: , b: , c: }\n"+routes, nil)
	require.NoError(w.t, err)
	cfg := Config{Routes: p.Routes, Log: slog.NewTextHandler(&w.log, nil)}
	cfg.Types, err = livetype.StandardLoader()
	require.NoError(w.t, err)
	for _, s := range p.Sides {
		if strings.Contains(fmt.Sprint(p.Routes), " "+s.Name+":") {
			cfg.Sides = append(cfg.Sides, Side{Name: s.Name, Zenoh: w.isZenoh(s.Name), Options: []rmw.NodeOption{w.in(s.Name)}})
		}
	}
	r, err := Start(cfg)
	require.NoError(w.t, err)
	w.t.Cleanup(func() {
		assert.NoError(w.t, r.Close())
		if w.t.Failed() {
			w.t.Log(&w.log)
		}
	})
	return r
}

// settle lets enough virtual time pass for all that is under way.
func settle() { time.Sleep(5 * time.Second) }

// talker publishes strings.
type talker struct {
	*rmw.Publisher[std_msgs.String]
	t *testing.T
}

func (w *world) talker(node *rmw.Node, topic string, options ...rmw.Option) talker {
	publisher, err := rmw.NewPublisher[std_msgs.String](node, topic, options...)
	require.NoError(w.t, err)
	return talker{publisher, w.t}
}

func (p talker) say(texts ...string) {
	for _, text := range texts {
		require.NoError(p.t, p.Publish(p.t.Context(), &std_msgs.String{Data: text}))
	}
}

// listener receives strings.
type listener struct{ *rmw.Receiver[std_msgs.String] }

func (w *world) listener(node *rmw.Node, topic string, options ...rmw.Option) listener {
	receiver, err := rmw.NewReceiver[std_msgs.String](node, topic, append([]rmw.Option{rmw.WithDepth(5000)}, options...)...)
	require.NoError(w.t, err)
	return listener{receiver}
}

// heard settles, and returns what has come since the last call.
func (l listener) heard() (texts []string) {
	settle()
	for {
		msg, _, ok := l.TryNext()
		if !ok {
			return texts
		}
		texts = append(texts, msg.Data)
	}
}

func numbered(count int) (texts []string) {
	for i := range count {
		texts = append(texts, fmt.Sprint(i))
	}
	return texts
}
