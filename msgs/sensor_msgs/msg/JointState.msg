# The state of joints. Each sequence is empty or as long as name.

std_msgs/Header header
string[] name
float64[] position  # rad or m
float64[] velocity  # rad/s or m/s
float64[] effort  # N m or N
