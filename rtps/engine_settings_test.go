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
	s := p.engineSettings(0)
	for _, part := range []reflect.Value{reflect.ValueOf(s.Network), reflect.ValueOf(s.Discovery), reflect.ValueOf(s.Writers), reflect.ValueOf(s.Readers)} {
		for field, value := range part.Fields() {
			if value.CanInt() {
				assert.Equal(t, config.FieldByName(field.Name).Int(), value.Int(), field.Name)
			}
		}
	}

	for merging, want := range map[Merging][2]bool{MergeNever: {}, MergeAdaptive: {true, false}, MergeAlways: {true, true}} {
		p.config.RetransmitMerging = merging
		writers := p.engineSettings(0).Writers
		assert.Equal(t, want, [2]bool{writers.MergeRetransmits, writers.MergeCatchUp})
	}
	p.config.Range = RangeSubnet
	for use, want := range map[Multicast][2]bool{MulticastAuto: {true, false}, MulticastAll: {true, true}, MulticastDiscovery: {}, MulticastNone: {}} {
		p.config.Multicast = use
		network := p.engineSettings(0).Network
		assert.Equal(t, want, [2]bool{network.MulticastData, network.MulticastWireless})
	}
}
