package rosname

// EventSuffix follows a service's name in the name of the topic on which introspection publishes its calls.
const EventSuffix = "/_service_event"
