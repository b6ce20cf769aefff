package diagnosis

import (
	"github.com/gyre-ros/gyre/internal/layout"
	"github.com/gyre-ros/gyre/msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// isConverted reports whether two endpoints have one standard type as two releases define it, and one of them is a
// Gyre node that converts between those.
func isConverted(provider, user rmw.Endpoint) bool {
	converts := user.DDS.Gyre || provider.DDS.Gyre && provider.DDS.QoS.Durability == dds.Volatile
	if !converts || provider.Hash == user.Hash || provider.Hash == "" || user.Hash == "" {
		return false
	}
	standard := msgs.Lookup(provider.Type)
	others := layout.Others(standard)
	isKnown := func(hash string) bool { return others.WithHash(hash) != nil || hash == standard.Hash() }
	return others != nil && isKnown(provider.Hash) && isKnown(user.Hash)
}
