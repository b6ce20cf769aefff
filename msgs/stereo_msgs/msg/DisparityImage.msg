# Disparities of a stereo pair. Depth is f * t / disparity.

std_msgs/Header header
sensor_msgs/Image image
float32 f  # focal length, pixels
float32 t  # baseline, m
sensor_msgs/RegionOfInterest valid_window
float32 min_disparity
float32 max_disparity
float32 delta_d  # the smallest step of disparity
