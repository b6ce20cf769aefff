# A motion of joints.

std_msgs/Header header  # stamped with the start; zero means now
string[] joint_names
JointTrajectoryPoint[] points
