package rosbridge

import (
	"cmp"
	"context"
	"encoding/json"
	"path"
	"strings"

	"github.com/gyre-ros/gyre/rmw/bridge/internal/system"
	"github.com/gyre-ros/gyre/typesupport"
)

// detailService is a service of rosapi that describes a type, or one of its parts.
type detailService struct {
	kind system.Kind
	part string
}

var detailServices = map[string]detailService{
	"message_details":          {system.Message, ""},
	"service_request_details":  {system.Service, "request_message"},
	"service_response_details": {system.Service, "response_message"},
	"action_goal_details":      {system.Action, "goal"},
	"action_result_details":    {system.Action, "result"},
	"action_feedback_details":  {system.Action, "feedback"},
}

// idlNames are the kinds that rosapi spells as IDL does.
var idlNames = map[typesupport.Kind]string{
	typesupport.Bool: "boolean", typesupport.Byte: "octet", typesupport.Float32: "float", typesupport.Float64: "double",
}

// typedef is rosapi_msgs/msg/TypeDef.
type typedef struct {
	Type       string   `json:"type"`
	FieldNames []string `json:"fieldnames"`
	FieldTypes []string `json:"fieldtypes"`
	// ArrayLengths has -1 for a single value, and 0 for a sequence.
	ArrayLengths   []int    `json:"fieldarraylen"`
	Examples       []string `json:"examples"`
	ConstantNames  []string `json:"constnames"`
	ConstantValues []string `json:"constvalues"`
}

// details describes a type, and then all that it contains.
func (s *Session) details(ctx context.Context, service detailService, typeName string) ([]byte, error) {
	definition, err := s.system.TypeNamed(ctx, service.kind, typeName)
	if err != nil {
		return nil, err
	}
	t := definition.Type
	if service.part != "" {
		t = cmp.Or(t.Part(service.part), t)
	}
	typedefs := []typedef{typedefOf(t)}
	for _, nested := range t.References() {
		typedefs = append(typedefs, typedefOf(nested))
	}
	return json.Marshal(map[string][]typedef{"typedefs": typedefs})
}

func shortName(t *typesupport.Type) string {
	pkg, _, _ := strings.Cut(t.Name, "/")
	return pkg + "/" + path.Base(t.Name)
}

func typedefOf(t *typesupport.Type) typedef {
	d := typedef{shortName(t), []string{}, []string{}, []int{}, []string{}, []string{}, []string{}}
	for _, f := range t.Fields {
		typeName, length := cmp.Or(idlNames[f.Kind], f.Kind.String()), 0
		if f.Kind == typesupport.Nested {
			typeName = shortName(f.Type)
		}
		switch f.Shape {
		case typesupport.Scalar:
			length = -1
		case typesupport.Array:
			length = f.Capacity
		}
		d.FieldNames = append(d.FieldNames, f.Name)
		d.FieldTypes = append(d.FieldTypes, typeName)
		d.ArrayLengths = append(d.ArrayLengths, length)
		d.Examples = append(d.Examples, exampleOf(f))
	}
	for _, c := range t.Constants {
		d.ConstantNames = append(d.ConstantNames, c.Name)
		d.ConstantValues = append(d.ConstantValues, c.Value)
	}
	return d
}

// exampleOf spells a field's default as Python does.
func exampleOf(f typesupport.Field) string {
	switch {
	case f.Shape != typesupport.Scalar:
		return "[]"
	case f.Kind == typesupport.Nested:
		return "{}"
	case f.Default != "" || f.Kind.IsString():
		return f.Default
	case f.Kind == typesupport.Bool:
		return "False"
	case f.Kind == typesupport.Float32 || f.Kind == typesupport.Float64:
		return "0.0"
	}
	return "0"
}
