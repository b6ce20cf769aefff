package discovery

import (
	"slices"
	"time"

	"github.com/gyre-ros/gyre/rtps/internal/timer"
	"github.com/gyre-ros/gyre/rtps/internal/writer"
)

// A reader whose disposal anyone could have sent is gone if it answers none of doubtHeartbeats, which are sent
// doubtInterval apart, while its participant does answer.
const (
	doubtHeartbeats = 16
	doubtInterval   = 60 * time.Millisecond
)

// doubtedReader is a reader that is said to have been closed.
type doubtedReader struct {
	participant *Participant
	reader      *writer.RemoteReader
	timer       timer.Timer
	heartbeats  int
}

// doubtReader removes a reader unless it still answers. Only a reliable one that is matched can be asked, so any
// other stays for as long as its participant does.
func (p *Participant) doubtReader(r *writer.RemoteReader) {
	if p.doubted[r] {
		return
	}
	if p.doubted == nil {
		p.doubted = map[*writer.RemoteReader]bool{}
	}
	p.doubted[r] = true
	d := &doubtedReader{participant: p, reader: r}
	d.timer.Fire = d.onTimer
	d.onTimer()
}

func (d *doubtedReader) onTimer() {
	p, r, env := d.participant, d.reader, d.participant.discovery.env
	answers := func(proxy *writer.ReaderProxy) bool { return proxy.Unanswered() == 0 }
	switch {
	case len(r.Proxies) == 0 || !r.Proxies[0].Reliable() || d.heartbeats > 0 && slices.ContainsFunc(r.Proxies, answers):
		delete(p.doubted, r)
	case d.heartbeats >= doubtHeartbeats:
		delete(p.doubted, r)
		p.session.Forget(r.Info.GUID.Entity)
		p.removeEndpoint(r.Info.GUID.Entity)
	default:
		if d.heartbeats == 0 || env.Now.Sub(p.Heard) <= doubtInterval {
			d.heartbeats++
		}
		p.session.Ping()
		for _, proxy := range r.Proxies {
			proxy.SendHeartbeat()
		}
		env.Timers.Arm(&d.timer, env.Now.Add(doubtInterval))
	}
}
