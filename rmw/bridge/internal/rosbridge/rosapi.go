package rosbridge

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/msgs/rcl_interfaces"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/bridge/internal/system"
)

// apiRequest has the fields of the requests of all services in rosapi_msgs.
type apiRequest struct {
	Topic        string `json:"topic"`
	Service      string `json:"service"`
	Action       string `json:"action"`
	Node         string `json:"node"`
	Type         string `json:"type"`
	Name         string `json:"name"`
	Value        string `json:"value"`
	DefaultValue string `json:"default_value"`
}

// UnmarshalJSON also takes a list of the fields. The first says what is asked about, and a second is a parameter's value.
func (r *apiRequest) UnmarshalJSON(text []byte) error {
	var list [2]string
	if json.Unmarshal(text, &list) == nil {
		*r = apiRequest{list[0], list[0], list[0], list[0], list[0], list[0], list[1], list[1]}
		return nil
	}
	type fields apiRequest
	return json.Unmarshal(text, (*fields)(r))
}

// Responses whose fields are all of one type.
type (
	lists map[string][]string
	texts map[string]string
)

// callAPI answers a service of rosapi. Unlike that node's, they exist only for the bridge's clients.
func (s *Session) callAPI(ctx context.Context, service string, args []byte) ([]byte, error) {
	var r apiRequest
	if len(args) > 0 {
		if err := json.Unmarshal(args, &r); err != nil {
			return nil, fmt.Errorf("the request to /rosapi/%s: %w", service, err)
		}
	}
	if details, isDetails := detailServices[service]; isDetails {
		return s.details(ctx, details, r.Type)
	}
	switch service {
	case "get_param", "has_param", "set_param", "delete_param", "get_param_names":
		return s.callParamAPI(ctx, service, r)
	case "get_time":
		now := s.system.Node().Clock().Now()
		return fmt.Appendf(nil, `{"time":{"sec":%d,"nanosec":%d}}`, now.Unix(), now.Nanosecond()), nil
	case "get_ros_version":
		return fmt.Appendf(nil, `{"version":2,"distro":%s}`, quote(system.Distribution())), nil
	case "interfaces":
		return json.Marshal(lists{"interfaces": s.system.TypeNames()})
	case "topics_and_raw_types":
		return json.Marshal(s.topicsAndRawTypes(ctx))
	}
	return askGraph(s.system.View(), service, r)
}

func askGraph(g *rmw.Graph, service string, r apiRequest) ([]byte, error) {
	served := func(c rmw.Channel) bool { return len(c.Providers) > 0 }
	ofType := func(kind system.Kind) func(rmw.Channel) bool {
		return func(c rmw.Channel) bool { return slices.Contains(c.Types, kind.FullName(r.Type)) }
	}
	has := func(endpoints []rmw.Endpoint) bool {
		return slices.ContainsFunc(endpoints, func(e rmw.Endpoint) bool { return e.Node == r.Node })
	}
	provided := func(c rmw.Channel) bool { return has(c.Providers) }
	switch service {
	case "topics":
		topics := lists{"topics": {}, "types": {}}
		for _, c := range g.Topics {
			topics["topics"] = append(topics["topics"], c.Name)
			topics["types"] = append(topics["types"], typeOf(c))
		}
		return json.Marshal(topics)
	case "topics_for_type":
		return json.Marshal(lists{"topics": namesOf(g.Topics, ofType(system.Message))})
	case "services":
		return json.Marshal(lists{"services": namesOf(g.Services, served)})
	case "services_for_type":
		return json.Marshal(lists{"services": namesOf(g.Services, ofType(system.Service))})
	case "action_servers":
		return json.Marshal(lists{"action_servers": namesOf(g.Actions, served)})
	case "nodes":
		nodes := []string{}
		for _, node := range g.Nodes {
			nodes = append(nodes, node.FullName())
		}
		return json.Marshal(lists{"nodes": nodes})
	case "node_details":
		return json.Marshal(lists{
			"subscribing": namesOf(g.Topics, func(c rmw.Channel) bool { return has(c.Users) }),
			"publishing":  namesOf(g.Topics, provided), "services": namesOf(g.Services, provided),
		})
	case "topic_type":
		return json.Marshal(texts{"type": typeOf(g.Topic(absolute(r.Topic)))})
	case "service_type":
		return json.Marshal(texts{"type": typeOf(g.Service(absolute(r.Service)))})
	case "action_type":
		return json.Marshal(texts{"type": typeOf(g.Action(absolute(r.Action)))})
	case "publishers":
		return json.Marshal(lists{"publishers": system.NodesOf(g.Topic(absolute(r.Topic)).Providers)})
	case "subscribers":
		return json.Marshal(lists{"subscribers": system.NodesOf(g.Topic(absolute(r.Topic)).Users)})
	case "service_providers":
		return json.Marshal(lists{"providers": system.NodesOf(g.Service(absolute(r.Service)).Providers)})
	case "service_node":
		return json.Marshal(texts{"node": cmp.Or(system.NodesOf(g.Service(absolute(r.Service)).Providers)...)})
	}
	return nil, fmt.Errorf("rosapi has no service %.80q", service)
}

func absolute(name string) string { return "/" + strings.TrimPrefix(name, "/") }

func namesOf(channels []rmw.Channel, wanted func(rmw.Channel) bool) []string {
	names := []string{}
	for _, c := range channels {
		if wanted(c) {
			names = append(names, c.Name)
		}
	}
	return names
}

func typeOf(c rmw.Channel) string {
	endpoint, _ := system.Typical(c)
	return endpoint.Type
}

// topicsAndRawTypes leaves out the topics whose definitions are not found in time.
func (s *Session) topicsAndRawTypes(ctx context.Context) lists {
	topics := s.system.View().Topics
	for _, c := range topics {
		endpoint, _ := system.Typical(c)
		_, _ = s.system.KnownType(endpoint) // which starts all searches at once
	}
	response := lists{}
	add := func(topic string, d *system.Definition) {
		response["topics"] = append(response["topics"], topic)
		response["types"] = append(response["types"], d.Name)
		response["typedefs_full_text"] = append(response["typedefs_full_text"], d.Schema)
	}
	for _, c := range topics {
		endpoint, _ := system.Typical(c)
		if definition, err := s.system.TypeOf(ctx, endpoint); err == nil {
			add(c.Name, definition)
		}
	}
	// Lichtblick takes a system without this type for one of ROS 1, and cannot decode its messages.
	if log := new(rcl_interfaces.Log).ROSType(); !slices.Contains(response["types"], log.Name) {
		add("/rosout", system.Define(log))
	}
	return response
}
