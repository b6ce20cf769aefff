# One state of a Trajectory.

std_msgs/Header header  # when the state is due, and its frame
geometry_msgs/Pose pose
geometry_msgs/Twist velocity
geometry_msgs/Accel acceleration  # not given if linear.x is NaN
geometry_msgs/Wrench effort  # not given if force.x is NaN
