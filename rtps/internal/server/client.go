package server

import (
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/packer"
	"github.com/gyre-ros/gyre/rtps/internal/timer"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// Contact says how a client is served.
type Contact struct {
	Route *packer.Route
	// ReceiveBuffer is the size of its socket's buffer, or zero if that is unknown.
	ReceiveBuffer int
	Super         bool
	// Self is the server's own announcement, in the form for this client.
	Self []byte
}

// Client is a participant that the server serves.
type Client struct {
	directory *Directory
	prefix    dds.Prefix
	contact   Contact
	// participant is nil while the client is absent, which it has been since left.
	participant *entity
	left        timer.Instant
	endpoints   map[dds.EntityID]*entity

	// told has the position in its stream of the last announcement of each entity that the client knows or will know.
	told    map[*entity]position
	streams [kinds]stream
	timer   timer.Timer
}

func newClient(d *Directory, prefix dds.Prefix) *Client {
	c := &Client{directory: d, prefix: prefix, endpoints: map[dds.EntityID]*entity{}, told: map[*entity]position{}}
	for k := range kinds {
		c.streams[k] = newStream(c, k)
	}
	c.timer.Fire = c.send
	return c
}

func (c *Client) present() bool { return c.participant != nil }

// startOver greets the client, and queues all that it needs whether or not it was told before.
func (c *Client) startOver() {
	for k := range c.streams {
		c.streams[k].startOver()
	}
	for _, other := range c.directory.clients {
		if other.present() && (c.contact.Super || other.contact.Super) {
			c.tell(other.participant)
		}
		if c.contact.Super {
			for _, e := range local.InOrder(other.endpoints) {
				c.tell(e)
			}
		}
	}
	for _, own := range local.InOrder(c.endpoints) {
		for _, e := range own.topic.endpoints {
			if e.kind != own.kind {
				c.tell(e)
			}
		}
	}
	c.send()
}

// tell queues an entity's announcement, after that of its participant, unless the client has no need of it.
func (c *Client) tell(e *entity) {
	if e.owner == c || !c.present() {
		return
	}
	if at, told := c.told[e]; told && at >= c.streams[e.kind].restarted {
		return
	}
	if e.kind != participants {
		c.tell(e.owner.participant)
	}
	c.enqueue(e)
}

func (c *Client) enqueue(e *entity) {
	var needs position
	if at, told := c.told[e.owner.participant]; told && e.kind != participants {
		needs = at + 1
	}
	c.told[e] = c.streams[e.kind].push(e.latest, needs)
	if c.present() {
		c.sendBy(c.directory.env.Now.Add(sendDelay))
	}
}

// hasAcknowledged reports whether the client has acknowledged the last announcement of an entity that it was told.
func (c *Client) hasAcknowledged(e *entity) bool {
	at, told := c.told[e]
	return told && at < c.streams[e.kind].acked
}

func (c *Client) sendBy(at timer.Instant) { c.directory.env.Timers.Arm(&c.timer, at) }

func (c *Client) send() {
	for k := range c.streams {
		c.streams[k].send()
	}
}

// OnAckNack takes an ACKNACK of one of the client's built-in readers.
func (c *Client) OnAckNack(a *wire.AckNack) {
	for k := range c.streams {
		if builtinEndpoints[k].writer == a.Writer {
			c.streams[k].onAckNack(a)
			c.send()
		}
	}
}

// Answers reports whether each of the client's built-in readers has answered since the client last announced itself.
func (c *Client) Answers() bool {
	return c.streams[participants].answered && c.streams[writers].answered && c.streams[readers].answered
}

// Overloaded reports whether the client has left more unacknowledged than the server keeps for it.
func (c *Client) Overloaded() bool {
	limits, backlog := c.directory.limits, 0
	for k := range c.streams {
		backlog += len(c.streams[k].queue)
	}
	return backlog > backlogShare*(limits.MaxParticipants+limits.MaxEndpoints)
}

// Greet sends the client the server's own announcement, at the start of a datagram.
func (c *Client) Greet() {
	env := c.directory.env
	c.contact.Route.EndDatagram()
	c.streams[participants].sendAnnouncement(selfSeq, &Announcement{
		GUID: env.GUID(wire.EntityParticipant), Identity: dds.SampleID{GUID: env.GUID(wire.SPDPWriter), Seq: selfSeq}, Payload: c.contact.Self,
	})
}

// SayGoodbye tells the client that the server has ended.
func (c *Client) SayGoodbye() {
	s := &c.streams[participants]
	s.heartbeats++
	c.contact.Route.EndDatagram()
	c.sendGoodbye(s.seq(s.end()), s.heartbeats)
}

// MakeForget is for a client of Fast DDS that takes the server for an earlier one with the same GUID, and ignores
// it because that one's numbers were higher. It is told that the server has ended, in a message whose sequence
// number and count are both the given number. If that is high enough, the client starts over.
func (c *Client) MakeForget(number int32) {
	c.Greet() // A client that does not know us would keep the high numbers.
	c.sendGoodbye(int64(number), number)
	for k := range c.streams {
		c.streams[k].timeouts = 0
		c.streams[k].sendHeartbeat()
	}
}

// sendGoodbye sends the end of the server, after a heartbeat that lets the client skip whatever it lacks.
func (c *Client) sendGoodbye(seq int64, count int32) {
	env, route := c.directory.env, c.contact.Route
	env.Packer.AddHeartbeat(route, &wire.Heartbeat{
		Reader: wire.SPDPReader, Writer: wire.SPDPWriter, First: seq, Last: seq, Count: count, Final: true,
	})
	c.streams[participants].sendAnnouncement(seq, &Announcement{
		GUID: env.GUID(wire.EntityParticipant), Identity: dds.SampleID{GUID: env.GUID(wire.SPDPWriter), Seq: seq},
	})
}
