# A magnetometer reading.

std_msgs/Header header
geometry_msgs/Vector3 magnetic_field  # T
float64[9] magnetic_field_covariance  # 3x3, row-major; zero if unknown
