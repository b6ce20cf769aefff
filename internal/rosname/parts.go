package rosname

import "strings"

// ServiceOfEvents returns the service that reports its calls on a topic, or else the topic.
func ServiceOfEvents(topic string) (name string, isService bool) {
	return strings.CutSuffix(topic, "/_service_event")
}

// ActionOf returns the action that a topic or a service is a part of, or else the name itself.
func ActionOf(name string) (action string, isPart bool) {
	action, _, isPart = strings.Cut(name, "/_action/")
	return action, isPart
}
