# An estimate of pose and velocity.

std_msgs/Header header
string child_frame_id
geometry_msgs/PoseWithCovariance pose  # in the header's frame
geometry_msgs/TwistWithCovariance twist  # in the child frame
