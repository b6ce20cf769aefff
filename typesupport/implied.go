package typesupport

import "strings"

// The standard messages that services, actions and Go's time types rest on. The packages under msgs
// import this one, so it has copies; a test keeps the hashes equal.
var (
	timeFields   = []Field{{Name: "sec", Kind: Int32}, {Name: "nanosec", Kind: Uint32}}
	timeType     = Type{Name: "builtin_interfaces/msg/Time", Fields: timeFields}
	durationType = Type{Name: "builtin_interfaces/msg/Duration", Fields: timeFields}
	uuidType     = Type{Name: "unique_identifier_msgs/msg/UUID", Fields: []Field{
		{Name: "uuid", Kind: Uint8, Shape: Array, Capacity: 16},
	}}
	eventInfoType = Type{Name: "service_msgs/msg/ServiceEventInfo", Fields: []Field{
		{Name: "event_type", Kind: Uint8},
		{Name: "stamp", Kind: Nested, Type: &timeType},
		{Name: "client_gid", Kind: Uint8, Shape: Array, Capacity: 16},
		{Name: "sequence_number", Kind: Int64},
	}}
)

func nested(name string, t *Type) Field { return Field{Name: name, Kind: Nested, Type: t} }

func newType(name string, fields ...Field) *Type { return &Type{Name: name, Fields: fields} }

// ServiceType returns the type of a service, with the event message that it implies. Its messages must
// be named like it, with _Request and _Response appended.
func ServiceType(name string, request, response *Type) *Type {
	optional := func(name string, t *Type) Field {
		return Field{Name: name, Kind: Nested, Type: t, Shape: BoundedSequence, Capacity: 1}
	}
	event := newType(name+"_Event", nested("info", &eventInfoType), optional("request", request), optional("response", response))
	return newType(name, nested("request_message", request), nested("response_message", response), nested("event_message", event))
}

// ActionType returns the type of an action, with the services and the feedback message that it implies.
// Its messages must be named like it, with _Goal, _Result and _Feedback appended.
func ActionType(name string, goal, result, feedback *Type) *Type {
	id := nested("goal_id", &uuidType)
	sendGoal := ServiceType(name+"_SendGoal",
		newType(name+"_SendGoal_Request", id, nested("goal", goal)),
		newType(name+"_SendGoal_Response", Field{Name: "accepted", Kind: Bool}, nested("stamp", &timeType)))
	getResult := ServiceType(name+"_GetResult",
		newType(name+"_GetResult_Request", id),
		newType(name+"_GetResult_Response", Field{Name: "status", Kind: Int8}, nested("result", result)))
	return newType(name, nested("goal", goal), nested("result", result), nested("feedback", feedback),
		nested("send_goal_service", sendGoal), nested("get_result_service", getResult),
		nested("feedback_message", newType(name+"_FeedbackMessage", id, nested("feedback", feedback))))
}

// IsService reports whether t is a service, which has parts but no values of its own.
func (t *Type) IsService() bool {
	return t.hasParts("request_message", "response_message", "event_message")
}

// IsAction reports whether t is an action, which has parts but no values of its own.
func (t *Type) IsAction() bool {
	return t.hasParts("goal", "result", "feedback", "send_goal_service", "get_result_service", "feedback_message") &&
		t.Fields[3].Type.IsService() && t.Fields[4].Type.IsService()
}

func (t *Type) hasParts(names ...string) bool {
	if len(t.Fields) != len(names) {
		return false
	}
	for i, f := range t.Fields {
		if f.Name != names[i] || f.Type == nil || !strings.HasPrefix(f.Type.Name, t.Name+"_") {
			return false
		}
	}
	return true
}

// Find returns t, or the part of a service or action at any depth, that has the given name; else nil.
func (t *Type) Find(name string) *Type {
	if t.Name == name {
		return t
	}
	if t.IsService() || t.IsAction() {
		for _, f := range t.Fields {
			if part := f.Type.Find(name); part != nil {
				return part
			}
		}
	}
	return nil
}
