package forward

import (
	"cmp"
	"context"
	"slices"

	"github.com/gyre-ros/gyre/internal/livetype"
	descriptions "github.com/gyre-ros/gyre/msgs/type_description_interfaces"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/typesupport"
)

// On DDS a type's hash is only advice, and is passed on as it is. On Zenoh it is part of the key, so the relay
// must announce the very hash that its listeners or clients use, and it does not always get that from the source:
//
//   - Humble has no hashes at all, on either middleware.
//   - DDS shows the hash of a service's request, and Zenoh needs that of the whole service.

// zenohHash returns the hash to announce to the users of a name on Zenoh. known is the source's, or empty if
// that cannot be told. current is what is announced now, or else the best guess.
func zenohHash(known, current string, users []rmw.Endpoint) string {
	uses := func(hash string) bool {
		return slices.ContainsFunc(users, func(user rmw.Endpoint) bool { return user.Hash == hash })
	}
	switch {
	case known != "" && uses(known):
		return known
	case known != "" && uses(""):
		return ""
	case known != "" && current != "":
		return known // any users have another definition, and would misread this one
	case len(users) == 0 || uses(current):
		return current
	}
	return cmp.Or(known, users[0].Hash)
}

// hashFor returns the hash to announce at the route's destination, with the arguments of [zenohHash].
func (r *route) hashFor(known, current string, users []rmw.Endpoint) string {
	if !r.to.zenoh {
		return known
	}
	hash := zenohHash(known, current, users)
	if i := slices.IndexFunc(users, func(user rmw.Endpoint) bool { return user.Hash != hash }); i >= 0 {
		r.warnAbout(&users[i], "%s may get nothing, because its hash of %s is %q and the relay announces %q; build both ends from one definition",
			users[i].Type, users[i].Hash, hash)
	}
	return hash
}

// localDefinition returns the definition at hand of an endpoint's type, or nil if that is not the one in use.
func (r *Relay) localDefinition(e *rmw.Endpoint) *typesupport.Type {
	t, err := r.types.Load(e.Type)
	if err != nil || e.Hash != "" && !hasHash(t, e.Hash) {
		return nil
	}
	return t
}

// hasHash reports whether a hash is a type's, or that of its request.
func hasHash(t *typesupport.Type, hash string) bool {
	request := t.Part("request_message")
	return t.Hash() == hash || request != nil && request.Hash() == hash
}

// definition returns that of an endpoint's type: the one at hand, or else what its node says, or else nil.
func (s *side) definition(ctx context.Context, e *rmw.Endpoint) *typesupport.Type {
	local := s.relay.localDefinition(e)
	if local != nil && (local.Keyed() || !e.DDS.Keyed()) {
		return local
	}
	ctx, cancel := context.WithTimeout(ctx, describeWait)
	defer cancel()
	t, _ := livetype.Fetch(ctx, s.node, *e) // a type crosses without it
	return cmp.Or(t, local)
}

// serveTypes lets a node describe the types that it passes on, so that tools can decode what they have no
// definition of.
func (s *side) serveTypes(node *rmw.Node) {
	// A policy may forbid this service, and all else works without it.
	_, _ = rmw.NewService(node, "~/get_type_description", descriptions.GetTypeDescription_Service, s.describeType)
}

func (s *side) describeType(ctx context.Context, req *descriptions.GetTypeDescription_Request) (*descriptions.GetTypeDescription_Response, error) {
	for _, r := range s.routes {
		if r.to != s {
			continue
		}
		provider := r.providerOf(req.TypeName)
		if provider == nil {
			continue
		}
		if t := r.from.definition(ctx, provider); t != nil && hasHash(t, req.TypeHash) {
			res := &descriptions.GetTypeDescription_Response{Successful: true, TypeDescription: descriptions.Describe(t)}
			if req.IncludeTypeSources {
				res.TypeSources = descriptions.Sources(t)
			}
			return res, nil
		}
	}
	return &descriptions.GetTypeDescription_Response{FailureReason: "the relay has no definition with that hash, and the source gave none"}, nil
}

// providerOf returns a publisher or a server of a type that the route passes on, or nil.
func (r *route) providerOf(typeName string) *rmw.Endpoint {
	e, ok := r.ends()
	if !ok {
		return nil
	}
	for _, provider := range r.providers(e) {
		if provider.Type == typeName && r.admits(&provider, e) {
			return &provider
		}
	}
	return nil
}
