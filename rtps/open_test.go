package rtps

import (
	"reflect"
	"testing"

	"github.com/stretchr/testify/assert"
)

// The engine's own tests see each of its settings act. This one sees that they come from the Config.
func TestEverySettingReachesTheEngine(t *testing.T) {
	var p Participant
	config := reflect.ValueOf(&p.config).Elem()
	for field, value := range config.Fields() {
		if value.CanInt() && value.CanSet() {
			value.SetInt(int64(1000 + field.Index[0]))
		}
	}
	for field, value := range reflect.ValueOf(p.engineSettings()).Fields() {
		if value.CanInt() {
			assert.Equal(t, config.FieldByName(field.Name).Int(), value.Int(), field.Name)
		}
	}

	for merging, want := range map[Merging][2]bool{MergeNever: {}, MergeAdaptive: {true, false}, MergeAlways: {true, true}} {
		p.config.RetransmitMerging = merging
		assert.Equal(t, want, [2]bool{p.engineSettings().MergeRepairs, p.engineSettings().MergeCatchUp})
	}
	for use, want := range map[Multicast][2]bool{MulticastAuto: {true, false}, MulticastAll: {true, true}, MulticastDiscovery: {}, MulticastNone: {}} {
		p.config.Multicast = use
		assert.Equal(t, want, [2]bool{p.engineSettings().MulticastData, p.engineSettings().MulticastWireless})
	}
}
