# The type of an endpoint.

string name
TypeHash hash
