# Poses to reach, in order. One without a frame or a stamp of its own has that of the header.

std_msgs/Header header
geometry_msgs/PoseStamped[] goals
