# What can be seen of a running node.

string name  # fully qualified
rcl_interfaces/ParameterDescriptor[] parameters
rcl_interfaces/ParameterValue[] parameter_values  # one for each of the parameters, or none at all
Topic[] publishers
Topic[] subscriptions
Service[] service_clients
Service[] service_servers
Action[] action_clients
Action[] action_servers
