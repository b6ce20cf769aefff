# States to go through, in order.

std_msgs/Header header  # the planner's frame, and when it planned
TrajectoryPoint[] points
