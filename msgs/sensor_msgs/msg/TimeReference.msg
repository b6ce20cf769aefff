# What an outside clock read at the header's time.

std_msgs/Header header
builtin_interfaces/Time time_ref
string source
