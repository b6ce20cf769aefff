# An inertial reading. Covariances are 3x3, row-major; all zero if unknown, and -1 first if the
# quantity is not measured.

std_msgs/Header header
geometry_msgs/Quaternion orientation
float64[9] orientation_covariance
geometry_msgs/Vector3 angular_velocity  # rad/s
float64[9] angular_velocity_covariance
geometry_msgs/Vector3 linear_acceleration  # m/s^2; +g upwards at rest
float64[9] linear_acceleration_covariance
