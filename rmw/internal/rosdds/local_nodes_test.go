package rosdds

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gyre-ros/gyre/rmw/internal/rosdds/entitiesinfo"
	"github.com/gyre-ros/gyre/rtps/dds"
)

func TestPeersGetOnlyTheirOwnLayout(t *testing.T) {
	var l localNodes
	humble, jazzy, unknown := dds.Prefix{1}, dds.Prefix{2}, dds.Prefix{3}
	l.layouts.Store(humble, entitiesinfo.Humble)
	l.layouts.Store(jazzy, entitiesinfo.Jazzy)
	for layout, reads := range map[entitiesinfo.Layout]dds.Prefix{entitiesinfo.Humble: humble, entitiesinfo.Jazzy: jazzy} {
		for _, peer := range []dds.Prefix{humble, jazzy, unknown} {
			assert.Equal(t, peer == reads, l.reads(&dds.EndpointInfo{GUID: dds.GUID{Prefix: peer}}, layout))
		}
	}
}
