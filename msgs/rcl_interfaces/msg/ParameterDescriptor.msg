# What a parameter means and may hold.

string name
uint8 type  # a ParameterType constant
string description
string additional_constraints
bool read_only false
bool dynamic_typing false  # the type may change
FloatingPointRange[<=1] floating_point_range
IntegerRange[<=1] integer_range
