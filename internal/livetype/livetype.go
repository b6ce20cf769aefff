// Package livetype finds the definition of the type that an endpoint of a running system uses.
package livetype

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

const (
	// nodeTime is how long an endpoint may be known before its node and that node's services are.
	nodeTime = time.Second
	// answerTime is how long one node may take to describe a type.
	answerTime = 3 * time.Second
	// maxAsked bounds the nodes that are asked.
	maxAsked = 3
)

// ErrDiffers comes with a local definition whose hash is not the one that the endpoint announces.
var ErrDiffers = errors.New("the definition at hand differs from the one in use")

// Local returns the loader's definition of an endpoint's type. It may come with [ErrDiffers].
func Local(loader *rosidl.Loader, endpoint rmw.Endpoint) (*typesupport.Type, error) {
	local, err := loader.Load(endpoint.Type)
	if err != nil || endpoint.Hash == "" || local.IsService() || local.IsAction() {
		return local, err
	}
	if hash := local.Hash(); hash != endpoint.Hash {
		return local, fmt.Errorf("%s: %w (%s here, %s there)", endpoint.Type, ErrDiffers, hash, endpoint.Hash)
	}
	return local, nil
}

// Find returns the local definition if it is the one in use, and else asks the endpoint's node, or
// others that use the same type. If none answers, the result is that of [Local].
func Find(ctx context.Context, node *rmw.Node, loader *rosidl.Loader, endpoint rmw.Endpoint) (*typesupport.Type, error) {
	local, localErr := Local(loader, endpoint)
	if localErr == nil && !lacksKey(local, &endpoint) {
		return local, nil
	}
	fetchRemote := fetch
	switch endpoint.Kind {
	case rmw.KindServer, rmw.KindClient:
		fetchRemote = fetchService
	case rmw.KindActionServer, rmw.KindActionClient:
		fetchRemote = fetchAction
	}
	remote, err := fetchRemote(ctx, node, endpoint)
	switch {
	case err == nil:
		return remote, nil
	case ctx.Err() != nil:
		return nil, context.Cause(ctx)
	case localErr == nil:
		return local, nil // all but the key is right
	}
	return local, fmt.Errorf("%w; and %w", localErr, err)
}

func fetch(ctx context.Context, node *rmw.Node, endpoint rmw.Endpoint) (*typesupport.Type, error) {
	if endpoint.Hash == "" {
		return nil, errors.New("its node is too old to describe it (before Iron), or is no ROS 2 node")
	}
	waiting, cancel := context.WithTimeout(ctx, nodeTime)
	defer cancel()
	var nodes []rmw.Endpoint
	_, _ = node.WaitGraph(waiting, func(g *rmw.Graph) bool { // at the time-out there is none
		nodes = describers(g, endpoint)
		return len(nodes) > 0
	})
	err := errors.New("no node that uses it offers ~/get_type_description")
	for _, describer := range nodes {
		described, failure := ask(ctx, node, describer)
		if failure == nil {
			return described, nil
		}
		err = fmt.Errorf("%s did not describe it: %s", describer.Node, failure.Error()) // not the caller's time-out
	}
	return nil, err
}

func ask(ctx context.Context, node *rmw.Node, describer rmw.Endpoint) (*typesupport.Type, error) {
	ctx, cancel := context.WithTimeout(ctx, answerTime)
	defer cancel()
	return Fetch(ctx, node, describer)
}

// fetchProvided fetches the type of a channel's first provider, and follows some fields into it.
func fetchProvided(ctx context.Context, node *rmw.Node, channel rmw.Channel, paths ...[]string) ([]*typesupport.Type, error) {
	if len(channel.Providers) == 0 {
		return nil, errors.New("no server is running")
	}
	whole, err := fetch(ctx, node, channel.Providers[0])
	if err != nil {
		return nil, err
	}
	parts := make([]*typesupport.Type, len(paths))
	for i, path := range paths {
		parts[i] = whole
		for _, field := range path {
			parts[i] = parts[i].Part(field)
			if parts[i] == nil {
				return nil, fmt.Errorf("%s was described without its %s", whole.Name, field)
			}
		}
	}
	return parts, nil
}

// fetchService falls back on the service's event topic. Other nodes than Gyre's describe a service only
// for its own hash, which discovery does not show.
func fetchService(ctx context.Context, node *rmw.Node, endpoint rmw.Endpoint) (*typesupport.Type, error) {
	service, err := fetch(ctx, node, endpoint)
	if err == nil {
		return service, nil
	}
	parts, eventErr := fetchProvided(ctx, node, node.Graph().Topic(endpoint.Name+"/_service_event"), []string{"request"}, []string{"response"})
	if eventErr != nil {
		return nil, err
	}
	service = typesupport.ServiceType(endpoint.Type, parts[0], parts[1])
	return service, service.Check()
}

// fetchAction puts an action together from its two services and its feedback topic.
func fetchAction(ctx context.Context, node *rmw.Node, endpoint rmw.Endpoint) (*typesupport.Type, error) {
	g, prefix := node.Graph(), endpoint.Name+"/_action/"
	var parts []*typesupport.Type
	for _, source := range []struct {
		channel rmw.Channel
		path    []string
	}{
		{g.Service(prefix + "send_goal"), []string{"request_message", "goal"}},
		{g.Service(prefix + "get_result"), []string{"response_message", "result"}},
		{g.Topic(prefix + "feedback"), []string{"feedback"}},
	} {
		found, err := fetchProvided(ctx, node, source.channel, source.path)
		if err != nil {
			return nil, err
		}
		parts = append(parts, found...)
	}
	action := typesupport.ActionType(endpoint.Type, parts[0], parts[1], parts[2])
	return action, action.Check()
}

// describers returns endpoints of the same type whose nodes can be asked.
func describers(g *rmw.Graph, like rmw.Endpoint) []rmw.Endpoint {
	var found []rmw.Endpoint
	consider := func(endpoints []rmw.Endpoint) {
		for i := 0; i < len(endpoints) && len(found) < maxAsked; i++ {
			e := &endpoints[i]
			if e.Hash == like.Hash && e.Type == like.Type && !e.DDS.Local && len(g.Service(e.Node+"/get_type_description").Providers) > 0 &&
				!slices.ContainsFunc(found, func(other rmw.Endpoint) bool { return other.Node == e.Node }) {
				found = append(found, *e)
			}
		}
	}
	consider(g.Topic(like.Name).Providers)
	for _, channels := range [][]rmw.Channel{g.Topics, g.Services, g.Actions} {
		for i := range channels {
			consider(channels[i].Providers)
			consider(channels[i].Users)
		}
	}
	return found
}
