# An uncertain pose.

Pose pose
float64[36] covariance  # 6x6, row-major: x, y, z, then rotation about each fixed axis
