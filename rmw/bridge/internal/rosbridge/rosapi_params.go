package rosbridge

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/bridge/internal/system"
)

type paramResponse struct {
	Value      *string `json:"value,omitempty"`
	Successful bool    `json:"successful"`
	Reason     string  `json:"reason"`
}

func paramResult(value *string, err error) ([]byte, error) {
	response := paramResponse{Value: value, Successful: err == nil}
	if err != nil {
		response.Reason = err.Error()
	}
	return json.Marshal(response)
}

// callParamAPI answers rosapi's services for parameters, which it names like /node:name. Values are JSON in a string.
func (s *Session) callParamAPI(ctx context.Context, service string, r apiRequest) ([]byte, error) {
	if service == "get_param_names" {
		return s.paramNames(ctx)
	}
	node, name, _ := strings.Cut(r.Name, ":")
	if name == "" {
		return nil, fmt.Errorf("%.200q is not like /node:parameter", r.Name)
	}
	full := absolute(node) + "." + name
	switch service {
	case "delete_param":
		return paramResult(nil, s.system.SetParam(ctx, full, rmw.ParamValue{}))
	case "set_param":
		value, err := system.ParseParam([]byte(r.Value))
		if err == nil && value.Type == rmw.ParamNotSet {
			err = fmt.Errorf("no value was given for %.200s", r.Name)
		}
		if err == nil {
			err = s.system.SetParam(ctx, full, value)
		}
		return paramResult(nil, err)
	}
	found, err := s.system.Params(ctx, s.system.Query([]string{full}))
	switch {
	case service == "has_param":
		return json.Marshal(map[string]bool{"exists": len(found) > 0})
	case len(found) > 0:
		value, err := found[0].Value.MarshalJSON()
		return paramResult(new(string(value)), err)
	case err == nil:
		err = fmt.Errorf("%.200s is not set", r.Name)
	}
	return paramResult(&r.DefaultValue, err)
}

func (s *Session) paramNames(ctx context.Context) ([]byte, error) {
	query := s.system.Query(nil)
	if err := s.client.Spend(len(query)); err != nil {
		return nil, err
	}
	found, err := s.system.Params(ctx, query)
	if err != nil && s.client.Context().Err() == nil {
		s.system.WarnOnce(err.Error())
	}
	names := make([]string, len(found))
	for i, p := range found {
		names[i] = strings.Replace(p.Name, ".", ":", 1)
	}
	return json.Marshal(lists{"names": names})
}
