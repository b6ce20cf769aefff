package rtps

import (
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/engine"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/security/pkidh"
	"github.com/gyre-ros/gyre/rtps/internal/session"
)

// SecurityFailures returns what DDS Security has kept out, and why. A participant without security lists the
// peers that ignore it because they have it. At most 64 failures are kept for each cause.
func (p *Participant) SecurityFailures() []dds.SecurityFailure {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.engine.Env.Failures()
}

// secure changes the settings to those of a participant in an enclave.
func (p *Participant) secure(s *engine.Settings) {
	s.Prefix = pkidh.NewPrefix(p.enclave.Identity)
	s.Discovery.Session = session.Settings{Enclave: p.enclave, StartJob: p.startJob}
}

// startJob runs a job on a goroutine of its own, so that it delays no sample.
func (p *Participant) startJob(job local.Job) {
	p.goroutines.start(func() {
		job.Run()
		p.lock(handshakeThread)
		job.Done()
		p.runCallbacks(ownGoroutine)
		p.flush()
		p.unlock()
	})
}
