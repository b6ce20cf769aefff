# One waypoint, in the order of joint_names. Each sequence may be empty.

float64[] positions  # rad or m
float64[] velocities  # rad/s or m/s
float64[] accelerations  # rad/s^2 or m/s^2
float64[] effort  # N m or N
builtin_interfaces/Duration time_from_start
