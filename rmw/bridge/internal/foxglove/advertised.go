package foxglove

import (
	"slices"

	"github.com/gyre-ros/gyre/rmw/bridge/internal/system"
)

// advertised is the channels or the services that a client has been told of. An id is never used again.
type advertised struct {
	byID   map[uint32]entry
	lastID uint32
}

type entry struct {
	id         uint32
	name       string
	definition *system.Definition
}

// update makes the entries those of a list without ids, and returns the difference.
func (a *advertised) update(present []entry) (added []entry, removed []uint32) {
	type identity struct{ name, typeName, hash string }
	identify := func(e entry) identity { return identity{e.name, e.definition.Name, e.definition.Hash} }
	gone := make(map[identity]uint32, len(a.byID))
	for id, e := range a.byID {
		gone[identify(e)] = id
	}
	if a.byID == nil {
		a.byID = map[uint32]entry{}
	}
	for _, e := range present {
		if _, known := gone[identify(e)]; known {
			delete(gone, identify(e))
			continue
		}
		a.lastID++
		e.id = a.lastID
		a.byID[e.id] = e
		added = append(added, e)
	}
	for _, id := range gone {
		delete(a.byID, id)
		removed = append(removed, id)
	}
	slices.Sort(removed)
	return added, removed
}

// wasRemoved reports whether an id was valid once. A client may still use one that it has not heard the end of.
func (a *advertised) wasRemoved(id uint32) bool {
	_, present := a.byID[id]
	return !present && 0 < id && id <= a.lastID
}
