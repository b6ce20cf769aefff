# A humidity reading.

std_msgs/Header header
float64 relative_humidity  # from 0 to 1
float64 variance  # 0 if unknown
