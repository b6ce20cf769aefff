# The velocity of the body frame relative to the reference frame, expressed in the header's frame.

std_msgs/Header header
string body_frame_id
string reference_frame_id
Twist velocity
