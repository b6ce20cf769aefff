# One atomic change of a node's parameters.

builtin_interfaces/Time stamp
string node  # fully qualified
Parameter[] new_parameters
Parameter[] changed_parameters
Parameter[] deleted_parameters
