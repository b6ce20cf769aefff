# One sweep of a planar range finder. Angles are about z, with zero along x.

std_msgs/Header header  # stamped at the first ray
float32 angle_min  # rad
float32 angle_max  # rad
float32 angle_increment  # rad
float32 time_increment  # s between rays
float32 scan_time  # s between sweeps
float32 range_min  # m
float32 range_max  # m
float32[] ranges  # m; discard those outside the limits
float32[] intensities  # in the device's own unit; may be empty
