package transport

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// memberships is the interfaces on which a socket has joined its group.
type memberships []int

// update leaves the interfaces that are not wanted and joins the new ones. It returns why each join failed.
func (m *memberships) update(wanted []int, set func(index int, member bool) error) map[int]error {
	for _, index := range *m {
		if !slices.Contains(wanted, index) {
			_ = set(index, false) // fails if the interface has gone, which is as good
		}
	}
	var joined memberships
	failures := map[int]error{}
	for _, index := range wanted {
		if !slices.Contains(*m, index) {
			if err := set(index, true); err != nil {
				failures[index] = err
				continue
			}
		}
		joined = append(joined, index)
	}
	*m = joined
	return failures
}

// wantsGroup reports whether the group is to be joined on a selected interface.
func (o *Options) wantsGroup(i *Interface) bool {
	if o.Multicast {
		return i.Multicast || i.Unflagged
	}
	return o.LoopbackDiscovery && i.Unflagged
}

// joinGroup joins the group on the interfaces that are to carry it, and sets their Multicast field to the result.
func (u *udp) joinGroup(interfaces []Interface) {
	var joined []int
	for i := range interfaces {
		if len(u.groups) > 0 && u.options.wantsGroup(&interfaces[i]) {
			joined = append(joined, interfaces[i].Index)
		}
	}
	failures := map[int]error{}
	for _, s := range u.groups {
		maps.Copy(failures, s.setGroups(joined))
		joined = slices.DeleteFunc(joined, func(index int) bool { return failures[index] != nil })
	}
	for i := range interfaces {
		interfaces[i].Multicast = slices.Contains(joined, interfaces[i].Index)
	}
	u.reportJoins(interfaces, failures)
}

// reportJoins warns of the joins that have failed, unless they failed the last time too.
func (u *udp) reportJoins(interfaces []Interface, failures map[int]error) {
	var names []string
	var cause error
	for _, i := range interfaces {
		// An interface that has gone since it was listed is no failure.
		if err := failures[i.Index]; err != nil && u.failedJoins[i.Index] == nil && !errors.Is(err, errnoNoDevice) {
			names = append(names, i.Name)
			cause = err
		}
	}
	u.failedJoins = failures
	if cause != nil {
		u.options.warn(fmt.Sprintf("cannot join the multicast group %v on %s (%v), so nodes there may not be found: %s",
			u.options.group(), strings.Join(names, ", "), cause, joinRemedy(cause)))
	}
}

// otherRemedies help whatever has made a join fail.
const otherRemedies = "select fewer interfaces with GYRE_CONFIG='interfaces: [NAME]', or name the other hosts in ROS_STATIC_PEERS"
