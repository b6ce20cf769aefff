package rmw

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"

	descriptions "github.com/gyre-ros/gyre/msgs/type_description_interfaces"
	"github.com/gyre-ros/gyre/typesupport"
)

const typeService = "/get_type_description"

// typeRegistry holds the types of a node's endpoints, for peers that ask.
type typeRegistry struct {
	messages sync.Map // by hash
	services sync.Map // by the hash of the request, which is the one that discovery shows
}

// add completes a type's name, and keeps its description.
func (r *typeRegistry) add(t TypeName) (TypeName, error) {
	t, err := t.complete()
	if err == nil && t.Description != nil {
		r.messages.Store(t.Hash, t.Description)
	}
	return t, err
}

func (r *typeRegistry) addService(requestHash string, service *typesupport.Type) {
	if service != nil {
		r.services.Store(requestHash, service)
	}
}

func (r *typeRegistry) find(name, hash string) *typesupport.Type {
	for requestHash, stored := range r.services.Range {
		if service := stored.(*typesupport.Type); requestHash == hash && service.Name == name || service.Hash() == hash {
			return service
		}
	}
	stored, _ := r.messages.Load(hash)
	message, _ := stored.(*typesupport.Type)
	return message
}

func (n *Node) serveTypes() error {
	const switchName = "start_type_description_service"
	if _, given := n.params.overrides[switchName]; given {
		if wanted, err := DeclareParam(n, switchName, true, ReadOnly()); err != nil || !wanted.Get() {
			return err
		}
	}
	_, err := NewService(n, "~"+typeService, descriptions.GetTypeDescription_Service, n.describeType)
	return err
}

func (n *Node) describeType(_ context.Context, req *descriptions.GetTypeDescription_Request) (*descriptions.GetTypeDescription_Response, error) {
	t := n.types.find(req.TypeName, req.TypeHash)
	if t == nil {
		return &descriptions.GetTypeDescription_Response{FailureReason: "this node uses no type with that hash"}, nil
	}
	res := &descriptions.GetTypeDescription_Response{Successful: true, TypeDescription: descriptions.Describe(t)}
	if req.IncludeTypeSources {
		res.TypeSources = descriptions.Sources(t)
	}
	return res, nil
}

// FetchType asks an endpoint's node for the description of its type, and checks it against the
// announced hash. Any node since Iron describes its topics. Only Gyre's describe their services.
// A description shows no key, so the type of a keyed topic comes with its IDL in Source, if the node sends that.
func (n *Node) FetchType(ctx context.Context, e Endpoint) (*typesupport.Type, error) {
	if e.Node == "" && e.Hash != "" {
		e.Node = n.participant.ownerOf(ctx, e.DDS.GUID)
	}
	t, err := n.fetchType(ctx, e)
	if err != nil {
		return nil, fmt.Errorf("type %s of %s %s: %w", e.Type, e.Kind, e.Name, err)
	}
	return t, nil
}

func (n *Node) fetchType(ctx context.Context, e Endpoint) (*typesupport.Type, error) {
	switch {
	case e.Kind == KindActionServer || e.Kind == KindActionClient:
		return nil, fmt.Errorf("%w: ask for the action's services and feedback topic", ErrTypeUnavailable)
	case e.Hash == "" || e.Node == "":
		return nil, fmt.Errorf("%w: it does not belong to a node of ROS 2 Iron or later", ErrTypeUnavailable)
	}
	res, err := n.askForType(ctx, e)
	if err != nil {
		return nil, err
	}
	if !res.Successful {
		return nil, fmt.Errorf("%w: %s says %q", ErrTypeUnavailable, e.Node, res.FailureReason)
	}
	t, err := res.TypeDescription.Resolve()
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrTypeUnavailable, err)
	}
	if hash := cmp.Or(t.Part("request_message"), t).Hash(); hash != e.Hash && t.Hash() != e.Hash {
		return nil, fmt.Errorf("%w: %s announces %s but describes %s", ErrTypeUnavailable, e.Node, e.Hash, hash)
	}
	attachIDL(t, res.TypeSources)
	return t, nil
}

func (n *Node) askForType(ctx context.Context, e Endpoint) (*descriptions.GetTypeDescription_Response, error) {
	client, err := NewClient(n, e.Node+typeService, descriptions.GetTypeDescription_Service)
	if err != nil {
		return nil, err
	}
	defer client.Close()
	waitCtx, cancel := context.WithTimeout(ctx, typeServiceWait)
	defer cancel()
	err = client.Wait(waitCtx)
	if errors.Is(err, context.DeadlineExceeded) && ctx.Err() == nil && len(n.Graph().Service(client.Name()).Providers) == 0 {
		return nil, fmt.Errorf("%w: %s does not serve ~%s", ErrTypeUnavailable, e.Node, typeService)
	}
	return client.Call(ctx, &descriptions.GetTypeDescription_Request{TypeName: e.Type, TypeHash: e.Hash, IncludeTypeSources: e.DDS.Keyed()})
}
