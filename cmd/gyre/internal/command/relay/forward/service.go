package forward

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/typesupport"
)

// service is a route for calls.
type service struct {
	*route
	// hold is how long the service is still offered after its server was lost.
	hold time.Duration
	// awaitResult is set for the get_result service of an action. Its calls may take any time, and may be
	// repeated. It is called before each reply.
	awaitResult func(context.Context)

	// proxy is nil while nothing is offered. missedSince is zero while the source has a server.
	proxy       *proxy
	missedSince time.Time
}

func newService(r *route) *service { return &service{route: r, hold: serverLinger} }

func (s *service) run() {
	s.loop(s.reconcile)
	s.withdraw()
}

func (s *service) reconcile(e ends) (due time.Time) {
	server, channel := s.chooseServer(e), e.to.Service(s.To.Name)
	if server == nil {
		return s.age(time.Now(), e)
	}
	s.missedSince = time.Time{}
	if i := slices.IndexFunc(channel.Providers, isNative); i >= 0 {
		s.warnAbout(&channel.Providers[i], "it is not offered while the side %[2]s has a server of its own, which is %[1]s", s.To.Side)
		s.withdraw()
		return time.Time{}
	}
	clients := s.usersOf(server.Type, channel, e)
	if p := s.proxy; p == nil || p.source.DDS.GUID != server.DDS.GUID || p.hash != s.hashFor(p.knownHash, p.hash, clients) {
		s.withdraw()
		s.offer(server, clients)
	}
	return time.Time{}
}

func isNative(e rmw.Endpoint) bool { return !e.DDS.Local && trailOf(&e) == "" }

// chooseServer keeps to the server in use. Of new ones it takes that with the best trail. It returns nil
// if there is none.
func (s *service) chooseServer(e ends) (chosen *rmw.Endpoint) {
	for _, server := range s.providers(e) {
		switch {
		case !s.admits(&server, e):
		case s.proxy != nil && s.proxy.source.DDS.GUID == server.DDS.GUID:
			return &server
		case chosen == nil || trailFrom(&server, s.from.id).isBetterThan(trailFrom(chosen, s.from.id)):
			chosen = &server
		}
	}
	return chosen
}

// age withdraws a service whose server has not come back or now arrives otherwise, or else says when to look again.
func (s *service) age(now time.Time, e ends) time.Time {
	s.missedSince = earliest(s.missedSince, now)
	if end := s.missedSince.Add(s.hold); s.proxy != nil && now.Before(end) && !s.arrivesOtherwise(&s.proxy.source, e) {
		return end
	}
	s.withdraw()
	return time.Time{}
}

func (s *service) offer(server *rmw.Endpoint, clients []rmw.Endpoint) {
	p := &proxy{route: s, source: *server}
	definition := s.from.definition(s.relay.ctx, server)
	if definition != nil && definition.Part("request_message") == nil {
		definition = nil // the node has described only the request
	}
	var guess string
	if definition != nil {
		guess = definition.Hash()
	}
	switch {
	case s.from.zenoh:
		p.knownHash = server.Hash
	case server.Hash != "":
		p.knownHash = guess // the hash of its request has vouched for the definition
	}
	p.hash = s.hashFor(p.knownHash, cmp.Or(p.knownHash, guess), clients)
	err := p.open(serviceType(server.Type, p.knownHash, definition), serviceType(server.Type, p.hash, definition))
	if err != nil {
		s.warnOnce("it cannot be offered: %v", errors.Join(err, p.close()))
		return
	}
	s.proxy = p
	s.inform("relaying %s", s.wholeType(server.Type))
}

// serviceType names a type with a hash. On DDS the hashes of its messages come from the definition, if that fits.
func serviceType(name, hash string, definition *typesupport.Type) rmw.TypeName {
	if definition == nil || definition.Hash() != hash {
		return rmw.TypeName{Name: name, Hash: hash}
	}
	return rmw.TypeName{Description: definition}
}

func (s *service) withdraw() {
	if s.proxy == nil {
		return
	}
	if err := s.proxy.close(); err != nil {
		s.warnOnce("it was not withdrawn in order: %v", err)
	}
	s.proxy = nil
	s.inform("idle")
}
