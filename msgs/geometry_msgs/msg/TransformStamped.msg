# The pose of the child frame in the header's frame. It maps points from the child frame to the
# header's.

std_msgs/Header header
string child_frame_id
Transform transform
