package bridge

import (
	"context"
	"encoding/json"
	"math"
	"net/http"
	"slices"
	"sync"
	"time"

	rcl "github.com/gyre-ros/gyre/msgs/rcl_interfaces"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/bridge/internal/client"
)

// statusTime is for how long all pages get the same status, which takes a while to make for a large system.
const statusTime = 250 * time.Millisecond

// api is the state of the endpoints under api/, which tell the page what Foxglove's protocol cannot. They
// change with the page, and are not for other programs.
type api struct {
	// allowance is shared by all pages, since HTTP has no clients to tell apart.
	allowance *client.Allowance

	mu       sync.Mutex
	status   []byte
	statusAt time.Time
}

func newAPI() api { return api{allowance: client.NewAllowance()} }

func (h *Handler) serveAPI(w http.ResponseWriter, r *http.Request, endpoint string) {
	if err := h.api.allowance.Spend(1); err != nil {
		http.Error(w, err.Error(), http.StatusTooManyRequests)
		return
	}
	var content []byte
	var err error
	switch endpoint {
	case "status":
		content, err = h.recentStatus()
	case "rates":
		content, err = json.Marshal(h.rates(r.URL.Query()["topic"]))
	case "parameters":
		content, err = h.describe(r.Context(), r.URL.Query().Get("node"))
	default:
		http.NotFound(w, r)
		return
	}
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadGateway)
		return
	}
	serveContent(w, r, "application/json", content)
}

func (h *Handler) recentStatus() (status []byte, err error) {
	h.api.mu.Lock()
	defer h.api.mu.Unlock()
	if h.api.status == nil || time.Since(h.api.statusAt) >= statusTime {
		h.api.status, err = json.Marshal(h.status())
		h.api.statusAt = time.Now()
	}
	return h.api.status, err
}

type rate struct {
	Hz             float64 `json:"hz"`
	BytesPerSecond float64 `json:"bytesPerSecond"`
}

// rates measures some topics, or all if none is named.
func (h *Handler) rates(names []string) map[string]rate {
	rates := map[string]rate{}
	slices.Sort(names)
	for _, topic := range h.system.View().Topics {
		if _, named := slices.BinarySearch(names, topic.Name); !named && len(names) > 0 {
			continue
		}
		if r, measured := h.system.Rate(topic); measured {
			rates[topic.Name] = rate{r.Messages, r.Bytes}
		}
	}
	return rates
}

type descriptor struct {
	Name        string   `json:"name"`
	Type        string   `json:"type"`
	Description string   `json:"description"`
	Constraints string   `json:"constraints"`
	ReadOnly    bool     `json:"readOnly"`
	Writable    bool     `json:"writable"`
	Min         *float64 `json:"min,omitempty"`
	Max         *float64 `json:"max,omitempty"`
	Step        *float64 `json:"step,omitempty"`
}

func (h *Handler) describe(ctx context.Context, node string) ([]byte, error) {
	found, err := h.system.Describe(ctx, node)
	if err != nil {
		return nil, err
	}
	descriptors := make([]descriptor, len(found))
	for i, d := range found {
		descriptors[i] = descriptor{
			Name: d.Name, Type: rmw.ParamType(d.Type).String(), Description: d.Description, Constraints: d.AdditionalConstraints,
			ReadOnly: d.ReadOnly, Writable: !d.ReadOnly && h.system.MayDrive(d.Name) == nil,
		}
		descriptors[i].setRange(d)
	}
	return json.Marshal(descriptors)
}

func (d *descriptor) setRange(of rcl.ParameterDescriptor) {
	ranges := of.FloatingPointRange
	for _, r := range of.IntegerRange {
		ranges = append(ranges, rcl.FloatingPointRange{FromValue: float64(r.FromValue), ToValue: float64(r.ToValue), Step: float64(r.Step)})
	}
	if len(ranges) == 0 {
		return
	}
	d.Min = finite(ranges[0].FromValue)
	d.Max = finite(ranges[0].ToValue)
	if ranges[0].Step != 0 {
		d.Step = finite(ranges[0].Step)
	}
}

// finite returns nil for a number that JSON does not have.
func finite(v float64) *float64 {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return nil
	}
	return &v
}
