package diagnosis

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/rmw"
)

// nameCheck finds the topics, services or actions that lack one side, and what their names were meant to be.
type nameCheck struct {
	noun string
	// provided has the names with a publisher or server, and working those that also have a listener.
	provided, working *nameIndex
}

func newNameCheck(noun string, channels []rmw.Channel) nameCheck {
	c := nameCheck{noun, newNameIndex(), newNameIndex()}
	for i := range channels {
		if channel := &channels[i]; len(channel.Providers) > 0 {
			c.provided.add(channel)
			if slices.ContainsFunc(channel.Users, isListener) {
				c.working.add(channel)
			}
		}
	}
	return c
}

// isListener reports whether an endpoint belongs to the system, and not to a tool that watches it.
func isListener(e rmw.Endpoint) bool {
	return !e.DDS.Local && !strings.HasPrefix(path.Base(e.Node), "_")
}

func (c nameCheck) examine(channel rmw.Channel) []Finding {
	switch {
	case len(channel.Providers) == 0:
		return c.examineAwaited(channel)
	case c.noun == "topic":
		return c.examineUnheard(channel)
	case slices.ContainsFunc(channel.Providers, func(e rmw.Endpoint) bool { return e.Node != channel.Providers[0].Node }):
		return []Finding{{Warning, "several_servers", channel.Name,
			fmt.Sprintf("this %s has several servers (%s), and any of them may answer", c.noun, owners(channel.Providers)),
			"Stop all but one, or give them names or namespaces of their own."}}
	}
	return nil
}

// examineAwaited reports a name that is used and not provided.
func (c nameCheck) examineAwaited(channel rmw.Channel) []Finding {
	users := slices.DeleteFunc(slices.Clone(channel.Users), func(e rmw.Endpoint) bool { return e.DDS.Local })
	if len(users) == 0 || channel.Name == "/parameter_events" {
		return nil
	}
	provider, has := "server", "is served by"
	if c.noun == "topic" {
		provider, has = "publisher", "is published by"
	}
	problem := fmt.Sprintf("this %s is awaited by %s, and has no %s", c.noun, owners(users), provider)
	if near, _ := c.provided.nearest(&channel, likeness); near != nil && !areOfOneNode(slices.Concat(users, near.Providers)) {
		return []Finding{{Error, "similar_name", channel.Name, fmt.Sprintf("%s, but %s %s %s", problem, near.Name, has, owners(near.Providers)),
			remapRemedy(users[0], channel.Name, near.Name)}}
	}
	remedy := "If it should have one, start that node, and see that it has the same ROS_DOMAIN_ID."
	if channel.Name == "/clock" {
		remedy = "With use_sim_time a node's time stands still: start the simulator or gyre bag play --clock, or turn use_sim_time off."
	}
	return []Finding{{Warning, "no_" + provider, channel.Name, problem, remedy}}
}

// areOfOneNode recognises a node's own input and output, whose names often differ by little.
func areOfOneNode(endpoints []rmw.Endpoint) bool {
	return !slices.ContainsFunc(endpoints, func(e rmw.Endpoint) bool { return e.Node == "" || e.Node != endpoints[0].Node })
}

// examineUnheard reports a topic that nobody listens to, beside a working one of nearly its name. Healthy
// robots have many topics without a listener, so only a difference of case or separators is an error.
func (c nameCheck) examineUnheard(topic rmw.Channel) []Finding {
	if slices.ContainsFunc(topic.Users, isListener) {
		return nil
	}
	near, cost := c.working.nearest(&topic, unheardLikeness)
	if near == nil {
		return nil
	}
	severity := Warning
	if cost == 0 {
		severity = Error
	}
	listeners := slices.DeleteFunc(slices.Clone(near.Users), func(e rmw.Endpoint) bool { return !isListener(e) })
	return []Finding{{severity, "similar_name", topic.Name,
		fmt.Sprintf("this topic is published by %s, and has no subscriber, but %s subscribes to %s", owners(topic.Providers), owners(listeners), near.Name),
		remapRemedy(topic.Providers[0], topic.Name, near.Name)}}
}

func remapRemedy(mistaken rmw.Endpoint, from, to string) string {
	return fmt.Sprintf("Correct the name, or start %s with --ros-args -r %s:=%s", Owner(mistaken), from, to)
}
